"""A service that finds no compiled search answers events at once, and improves its plans afterwards."""

import shutil

import psutil
from numba.core.caching import UserProvidedCacheLocator

from connector.service.context import utc_now
from harness.making import at, order
from harness.process import ROOT, Service
from harness.waiting import until


def lend_kernels(cache):
    for file in ROOT.glob("scheduler/**/kernels/__pycache__/*.nb[ic]"):
        folder = cache / UserProvidedCacheLocator.get_suitable_cache_subpath(file.parents[1] / "any.py")
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copy(file, folder)


def test_no_event_waits_for_the_compiler(tmp_path, database, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    service, compilers = Service(tmp_path, database=database, search_seconds=1), []
    try:
        until(lambda: len(psutil.Process(service.process.pid).children()) == 2, 60, service.log.read_text)
        compilers = psutil.Process(service.process.pid).children()
        for compiler in compilers:
            compiler.suspend()
        service.ready().tells("warnings", "compiling the search")
        mixed = [order(f"{kind}{n}", 60, kind, release=at(600, utc_now())) for n in range(3) for kind in "bc"]
        plants = [
            service.new_plant(*orders, lines=["L1"], setups={"default_minutes": 600})
            for orders in (mixed, [*mixed, order("b3", 60, "b", after=["b0"])])
        ]
        for plant in plants:
            assert plant.get("changes")["summary"].endswith("(a simple plan until the search is compiled)")
            assert "".join(name[0] for name in plant.assignments()).startswith("bcbcbc")

        lend_kernels(tmp_path / "cache")  # which spares the test half a minute
        while compilers:
            compilers.pop().kill()
        for plant in plants:
            until(lambda plant=plant: plant.get("changes")["trigger"] == "improvement", 60, service.log.read_text)
            assert "simple" not in plant.get("changes")["summary"]
            assert "ccc" in "".join(name[0] for name in plant.assignments())
        until(lambda: not service.get("/status")["warnings"])
    finally:
        for compiler in compilers:
            compiler.kill()
        service.stop()
