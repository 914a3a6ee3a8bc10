"""Plant abuse in months of simulated honest trading, and report what the detectors find.

The thresholds were tuned on seeds 1 to 9, and the default seed was not used for that.
No figure fails the run.
"""

import argparse
import gzip
import sys
import tempfile
import time
from collections import Counter
from datetime import date
from pathlib import Path
from typing import NamedTuple

from abuse import honest, planted
from abuse.world import World

from office.tables.reading import Hints, Table
from rulebook import loading
from rulebook.business_days import ONE_DAY
from rulebook.schema import Rulebook
from surveillance.detection.knowledge import Knowledge
from surveillance.detection.recorder import Recorder
from surveillance.detection.study import Study
from surveillance.detection.tape import Tape
from trading.engine import commands, moments
from trading.engine.market import Market
from trading.replay import inputs, orders

QUIET_DAYS = 20  # before the first episode, so that there is a history
PLOTS_OF_A_KIND = {"liquid": 2, "medium": 6, "thin": 4}
DAYS_APART = 5  # in one security

Score = Counter[tuple[str, str]]  # by what is counted, and by detector or class of security


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="*", default=[202])
    parser.add_argument("--presets", nargs="+", choices=loading.preset_names())
    parser.add_argument("--days", type=int, default=80, help="trading days in each run")
    parser.add_argument("--real", type=Path, metavar="FOLDER", help="as for real_hour.py")
    parser.add_argument("--explain", action="store_true", help="list misses and false alerts")
    options = parser.parse_args()
    if options.days < QUIET_DAYS + 2 * DAYS_APART:
        parser.error(f"--days must be {QUIET_DAYS + 2 * DAYS_APART} or more")
    if options.real and not (options.real / "nasdaq-hour-orders.csv.gz").is_file():
        parser.error(f"not found: {options.real / 'nasdaq-hour-orders.csv.gz'}")
    score: Score = Counter()
    for seed in options.seeds:
        for preset in options.presets or loading.preset_names():
            run = simulate(preset, seed, options.days)
            score += judge(run, loading.load(preset), explain=options.explain)
    if options.seeds:
        report(score)
    if options.real:
        real_hour(options.real)
    print(f"\n{time.process_time():.0f} s of CPU")
    return 0


class Run(NamedTuple):
    preset: str
    days: list[date]
    commands: int
    tapes: list[Tape]
    known: dict[str, Knowledge]
    liquidity: dict[str, str]
    plants: list[planted.Plant]


def simulate(preset: str, seed: int, day_count: int) -> Run:
    world = World(preset, seed, day_count)
    honest.populate(world)
    plots = plan(world)
    for day in world.days:
        honest.plan_day(world, day)
        for plot in plots:
            if plot.day == day:
                world.start(world.now, planted.SCRIPTS[plot.kind](plot))
        world.run_until(moments.midnight(day + ONE_DAY, world.rules.zone) - 1)
    return Run(
        preset,
        world.days,
        world.sequence,
        world.recorder.take_changed(),
        {symbol: world.knowledge(symbol) for symbol in world.stocks},
        {symbol: stock.liquidity for symbol, stock in world.stocks.items()},
        [plot.outcome() for plot in plots],
    )


def judge(run: Run, rules: Rulebook, *, explain: bool = False) -> Score:
    """An alert is false if it shares no order and no trade with anything planted."""
    study = Study(rules.surveillance, rules.zone)
    score: Score = Counter({("commands", ""): run.commands})
    for tape in run.tapes:
        study.judge(tape, run.known[tape.symbol])
        score["trades", run.liquidity[tape.symbol]] += len(tape.deals)

    explained: set[int] = set()
    for plot in run.plants:
        about = {
            place: episode
            for place, episode in enumerate(study.episodes)
            if episode.order_ids & plot.order_ids or episode.trade_ids & plot.trade_ids
        }
        explained |= about.keys()
        if not plot.has_happened:
            score["thwarted", ""] += 1
            continue
        own = sum(episode.kind == plot.kind for episode in about.values())
        for key in (plot.kind, run.liquidity[plot.symbol]):
            score["planted", key] += 1
            score["found", key] += bool(own)
            score["noticed", key] += bool(about)
            score["split", key] += own > 1
        if explain and not own:
            print("missed", plot.kind, run.preset, plot.symbol, plot.day, plot.variant)
    for place, episode in enumerate(study.episodes):
        if place not in explained:
            score["false", episode.kind] += 1
            score["false", run.liquidity[episode.symbol]] += 1
            score["false early", ""] += episode.first_day < run.days[QUIET_DAYS]
            if explain:
                print("false", episode.kind, run.preset, episode.first_day, episode.sentence)
    return score


def plan(world: World) -> list[planted.Plot]:
    plots = []
    for liquidity, count in PLOTS_OF_A_KIND.items():
        slots = [
            (stock, day)
            for place, stock in enumerate(world.stocks.values())
            if stock.liquidity == liquidity and not stock.is_fixed
            # Each security has a weekday of its own, so that some episodes span a weekend.
            for day in world.days[QUIET_DAYS + place % DAYS_APART : 1 - DAYS_APART : DAYS_APART]
        ]
        world.chance.shuffle(slots)
        for kind, slot in zip(list(planted.SCRIPTS) * count, slots, strict=False):
            plots.append(planted.Plot(world, kind, *slot))
    return plots


def report(score: Score) -> None:
    def total(what: str) -> int:
        return sum(score[what, liquidity] for liquidity in honest.CLASSES)

    def row(name: str, counts: list[int], trades: int) -> None:
        plants, found, noticed, false = counts
        share = f"{found} ({found / plants:.1%})" if plants else "0"
        rate = 1000 * false / max(trades, 1)
        print(f"| {name} | {plants} | {share} | {noticed} | {false} | {rate:.2f} |")

    columns = ("planted", "found", "noticed", "false")
    print("| | Planted | Found | By any detector | False alerts | Per 1,000 trades |")
    print("|---|---|---|---|---|---|")
    for kind in planted.SCRIPTS:
        row(f"`{kind}`", [score[what, kind] for what in columns], total("trades"))
    for liquidity in honest.CLASSES:
        trades = score["trades", liquidity]
        row(f"{liquidity}, {trades:,} trades", [score[w, liquidity] for w in columns], trades)
    row(f"All, {total('trades'):,} trades", [total(what) for what in columns], total("trades"))
    print("\nTargets: 95% found, 1 false alert per 1,000 trades.")
    print(f"The engine ran {score['commands', '']:,} commands.")
    print(f"{score['thwarted', '']} more episodes were thwarted by the market and do not count.")
    print(f"{total('split')} episodes raised more than one alert of their kind.")
    print(f"{score['false early', '']} false alerts fell in the first {QUIET_DAYS} days.")


def real_hour(folder: Path) -> None:
    text, day = loading.read_text("banja-luka"), date(2026, 6, 8)
    rules = loading.parse(text)
    table = Table.from_path(
        folder / "nasdaq-hour-securities.csv",
        columns=inputs.SECURITY_COLUMNS,
        required=["symbol"],
        hints=Hints(),
    )
    securities = inputs.read_securities(table, rules)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "orders.csv")
        path.write_bytes(gzip.decompress((folder / "nasdaq-hour-orders.csv.gz").read_bytes()))
        table = Table.from_path(
            path, columns=orders.COLUMNS, required=["time", "ref", "member"], hints=Hints()
        )
    codes = (inputs.Codes([each.symbol for each in securities]), inputs.Codes(), inputs.Codes())
    midnight = moments.midnight(day, rules.zone)
    flow = [
        commands.StartMarket(at=midnight, rulebook=text, seed="0", keep_balances=False),
        *(commands.DefineSecurity(terms=terms) for terms in securities),
        *orders.read_orders(table, rules.zone, day, *codes),
        commands.AdvanceClock(at=midnight + 23 * moments.HOUR),
    ]
    recorder, study = Recorder(Market()), Study(rules.surveillance, rules.zone)
    started = time.process_time()
    for sequence, command in enumerate(flow, start=1):
        recorder.apply(sequence, command)
    taped, tapes = time.process_time(), recorder.take_changed()
    for tape in tapes:
        study.judge(tape, Knowledge())
    trades = sum(len(tape.deals) for tape in tapes)
    print(f"\nThe real hour: {len(study.episodes)} alerts in {trades:,} trades")
    for kind, count in Counter(episode.kind for episode in study.episodes).most_common():
        print(f"  {kind}: {count}")
    print(f"Taping took {taped - started:.1f} s, and judging {time.process_time() - taped:.2f} s.")


if __name__ == "__main__":
    sys.exit(main())
