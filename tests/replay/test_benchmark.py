import gzip
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "benchmarks" / "real_hour.py"


@pytest.mark.parametrize(
    ("trades", "cancels", "status"),
    [("b,s,5,10\n", 4, 0), ("b,s,5,10.01\n", 4, 1), ("", 4, 1), ("b,s,5,10\n", 3, 1)],
)
def test_the_benchmark_fails_on_any_other_result(tmp_path, trades, cancels, status):
    orders = "time,action,ref,member,symbol,side,quantity,price\n"
    orders += "10:00,,s,M1,ABC,sell,5,10\n10:01,,b,M2,ABC,buy,5,10\n"
    orders += "10:02,cancel,x,M1\n" * cancels
    for name, text in (("orders", orders), ("trades", "buy,sell,quantity,price\n" + trades)):
        (tmp_path / f"nasdaq-hour-{name}.csv.gz").write_bytes(gzip.compress(text.encode()))
    (tmp_path / "nasdaq-hour-securities.csv").write_text("symbol\nABC\n")
    done = subprocess.run([sys.executable, SCRIPT, tmp_path, "--runs", "1"], capture_output=True)
    assert (done.returncode, b"MISMATCH" in done.stderr) == (status, bool(status))
