"""The command line of `exchange replay`."""

import argparse
import gc
import sys
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from pathlib import Path

import msgspec

from office.tables.errors import TableError
from office.tables.reading import ColumnKind, Hints, Table
from rulebook import loading
from rulebook.text import gettext as _
from trading.engine import moments
from trading.replay import inputs, report
from trading.replay.session import Session

LONGEST_SPAN_DAYS = 3660


def main(arguments: Sequence[str]) -> int:
    options = _parser().parse_args(arguments)
    gc.disable()  # nearly all that a replay allocates lives until it ends
    try:
        results = _replay(options)
    except TableError as error:
        print(error, file=sys.stderr)
        return 2
    except loading.RulebookError as error:
        print(
            *(f"{options.rulebook}: {each}" for each in error.problems), sep="\n", file=sys.stderr
        )
        return 2
    finally:
        gc.enable()
    if options.format == "json":
        sys.stdout.buffer.write(msgspec.json.encode(results) + b"\n")
    else:
        sys.stdout.write(report.as_tables(results))
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="exchange replay", description=_("Run a file of orders through a rulebook.")
    )
    add = parser.add_argument
    add("orders", type=Path, metavar="ORDERS", help=_("a CSV or XLSX file"))
    presets = ", ".join(loading.preset_names())
    add("--rulebook", required=True, metavar="NAME_OR_FILE", help=_("%s, or a file") % presets)
    add("--securities", required=True, type=Path, metavar="FILE")
    add("--deposits", type=Path, metavar="FILE", help=_("without it, funds are not checked"))
    add("--date", type=_day, metavar="YYYY-MM-DD", help=_("the day of rows that give only a time"))
    add("--seed", type=int, default=0, metavar="N", help=_("fixes the random opening moment"))
    add("--format", choices=["table", "json"], default="table")
    add("--encoding", help=_("the code page of CSV files that are not Unicode, such as cp1250"))
    add("--decimal", choices=["point", "comma"], help=_("how to read a number like 1,234"))
    add("--dates", choices=["dmy", "mdy"], help=_("how to read a date like 03/04/2026"))
    return parser


def _day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.min
    if not 1900 <= day.year <= 2200:
        raise argparse.ArgumentTypeError(_("“%s” is not a date like 2026-06-30.") % text)
    return day


def _replay(options: argparse.Namespace) -> report.Report:
    text = loading.read_text(options.rulebook)
    rules = loading.check(text)
    hints = Hints(options.encoding, options.decimal, options.dates)

    def read(path: Path, columns: Mapping[str, ColumnKind], required: Collection[str]) -> Table:
        table = Table.from_path(path, columns=columns, required=required, hints=hints)
        for name in table.unknown_columns:
            _warn(path, _("The column “%s” is not used.") % name)
        return table

    securities = inputs.read_securities(
        read(options.securities, inputs.SECURITY_COLUMNS, ["symbol"]), rules
    )
    for name in ("price_limit", "dynamic_limit"):
        if getattr(rules, name) is None and any(getattr(s, name).percent for s in securities):
            _warn(options.securities, _("This rulebook has no %s; the column is not used.") % name)
    symbols, members = inputs.Codes([each.symbol for each in securities]), inputs.Codes()
    table = read(options.orders, inputs.ORDER_COLUMNS, ["time", "ref", "member"])
    orders = inputs.read_orders(table, rules.zone, options.date, symbols, members)
    del table

    days = [moments.to_datetime(each.at, rules.zone).date() for each in orders[:1] + orders[-1:]]
    if not days and options.date is None:
        raise TableError(
            str(options.orders), _("There are no orders. Give --date for an empty day.")
        )
    first_day, last_day = days or (options.date, options.date)
    if (last_day - first_day).days > LONGEST_SPAN_DAYS:
        cause = _("The rows run from %(first)s to %(last)s; a replay covers ten years at most.")
        cause %= {"first": first_day, "last": last_day}
        raise TableError(str(options.orders), cause, column="time")
    session = Session(
        text,
        securities,
        first_day=first_day,
        last_day=last_day,
        seed=str(options.seed),
        keep_balances=options.deposits is not None,
    )
    if options.deposits:
        table = read(options.deposits, inputs.DEPOSIT_COLUMNS, ["member", "asset", "amount"])
        for row, deposit in inputs.read_deposits(table, rules, securities, members):
            session.apply(deposit)
            for _command, refused in session.results.refusals:
                raise row.error("amount", refused.message)
    for order in orders:
        session.apply(order)
    session.finish()
    return report.build(session)


def _warn(path: Path, message: str) -> None:
    print(f"{path}: {message}", file=sys.stderr)
