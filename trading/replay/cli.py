"""The command line of `exchange replay`."""

import argparse
import gc
import sys
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo

import msgspec

from office.progress import terminal_bar
from office.tables.errors import TableError, one_line
from office.tables.reading import ColumnKind, Hints, Table
from rulebook import loading
from rulebook.text import gettext as _
from trading.engine import commands, moments
from trading.replay import inputs, orders, report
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
        sys.stdout.buffer.write(report.as_tables(results).encode())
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
    add(
        "--column",
        type=_renaming,
        action="append",
        default=[],
        metavar="HEADER=COLUMN",
        help=_("read a column that has another name"),
    )
    add(
        "--ignore-column",
        action="append",
        default=[],
        metavar="HEADER",
        help=_("leave a column unread"),
    )
    return parser


def _renaming(text: str) -> tuple[str, str]:
    title, _sign, name = text.rpartition("=")
    if not title or name not in {
        *orders.COLUMNS,
        *inputs.SECURITY_COLUMNS,
        *inputs.DEPOSIT_COLUMNS,
    }:
        raise argparse.ArgumentTypeError(_("“%s” is not like Qty=quantity.") % text)
    return title, name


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
    table = _read(options, options.securities, inputs.SECURITY_COLUMNS, ["symbol"])
    securities = inputs.read_securities(table, rules)
    for name in ("price_limit", "dynamic_limit"):
        if getattr(rules, name) is None and any(getattr(s, name).percent for s in securities):
            _warn(options.securities, _("This rulebook has no %s; the column is not used.") % name)

    symbols = inputs.Codes([each.symbol for each in securities])
    members, accounts = inputs.Codes(), inputs.Codes()
    table = _read(options, options.orders, orders.COLUMNS, ["time", "ref", "member"])
    flow = orders.read_orders(table, rules.zone, options.date, symbols, members, accounts)
    table.rows.clear()  # rows and table refer to each other, and the collector is off

    first_day, last_day = _span(options, flow, rules.zone)
    session = Session(
        text,
        securities,
        first_day=first_day,
        last_day=last_day,
        seed=str(options.seed),
        keep_balances=options.deposits is not None,
    )
    if options.deposits:
        required = ["member", "asset", "amount"]
        table = _read(options, options.deposits, inputs.DEPOSIT_COLUMNS, required)
        deposits = inputs.read_deposits(table, rules, securities, members, accounts)
        for row, deposit in deposits:
            session.apply(deposit)
            for _command, refused in session.results.refusals:
                raise row.error("amount", refused.message)
        _warn_of_lost_zeros(options.deposits, [deposit for _row, deposit in deposits], flow)
    with terminal_bar(_("Replaying")) as progress:
        for done, command in enumerate(flow):
            session.apply(command)
            progress(done, len(flow))
    session.finish()
    return report.build(session)


def _read(
    options: argparse.Namespace,
    path: Path,
    columns: Mapping[str, ColumnKind],
    required: Collection[str],
) -> Table:
    renamed = dict(options.column) | dict.fromkeys(options.ignore_column, "")
    hints = Hints(options.encoding, options.decimal, options.dates, renamed)
    table = Table.from_path(path, columns=columns, required=required, hints=hints)
    for warning in table.warnings:
        _warn(path, warning)
    return table


def _span(
    options: argparse.Namespace, flow: Sequence[commands.OrderCommand], zone: ZoneInfo
) -> tuple[date, date]:
    if not flow and options.date is None:
        cause = _("There are no orders. Give --date for an empty day.")
        raise TableError(str(options.orders), cause)
    if not flow:
        return options.date, options.date
    first, last = (moments.to_datetime(each.at, zone).date() for each in (flow[0], flow[-1]))
    if (last - first).days > LONGEST_SPAN_DAYS:
        cause = _("The rows run from %(first)s to %(last)s; a replay covers ten years at most.")
        raise TableError(str(options.orders), cause % {"first": first, "last": last}, column="time")
    return first, last


def _warn_of_lost_zeros(
    path: Path, deposits: Sequence[commands.MoveFunds], flow: Sequence[commands.OrderCommand]
) -> None:
    """A spreadsheet turns account 00123 into 123 unless it is told not to."""
    funded = {(each.member, each.account) for each in deposits}
    bare = {(member, account.lstrip("0")): account for member, account in sorted(funded)}
    used = {(each.member, each.account) for each in flow if isinstance(each, commands.NewOrder)}
    for member, account in sorted(used - funded):
        if account and (other := bare.get((member, account.lstrip("0")))):
            message = _("Account “%(other)s” of %(member)s is not the orders' “%(account)s”.")
            _warn(path, message % {"other": other, "member": member, "account": account})


def _warn(path: Path, message: str) -> None:
    print(one_line(f"{path}: {message}"), file=sys.stderr)
