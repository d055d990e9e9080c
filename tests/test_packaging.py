import subprocess
import sys
import zipfile

from support import ROOT


def test_the_wheel_holds_the_studies_and_no_generic_top_level_name(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    names = zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist()
    tops = {name.partition("/")[0] for name in names}
    assert all(top.startswith("evabench") for top in tops)
    assert {path.name for path in (ROOT / "plugins").glob("evabench_*")} <= tops
    assert {f"evabench_studies/{path.name}" for path in (ROOT / "simulations").glob("*.toml")} <= set(names)
