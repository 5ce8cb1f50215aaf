"""`lineshift replay` as a process."""

import json
import subprocess

from config.example import ShoeFactory
from harness.making import MONDAY, at, event, order
from harness.process import COMMAND, ROOT, environment, lineshift


def test_a_run_with_iterations_is_repeatable_however_its_file_was_saved(tmp_path):
    factory = ShoeFactory(1)
    opening = [("plant-changed", {"definition": factory.plant})]
    opening += [("order-created", entry) for entry in factory.orders(MONDAY, 60)]
    lines = [
        [event(*news, time=at(0)) for news in opening],
        event("machine-down", {"line": factory.plant["lines"][0]["id"]}, time=at(30)),
        event("order-created", order("pé-上"), time=at(90)),
        {"time": at(900), "ask": "schedule"},
    ]
    text, runs = "\n".join(json.dumps(line, ensure_ascii=False) for line in lines), []
    for encoding, newline in (("utf-8-sig", "\n"), ("utf-16", "\r\n")):
        (tmp_path / "day.jsonl").write_text(text, encoding, newline=newline)
        command = [*COMMAND, "replay", tmp_path / "day.jsonl", "--iterations", "20"]  # each with its own hash seed
        done = subprocess.run(command, env=environment(), capture_output=True, text=True)
        assert (done.returncode, done.stderr, len(done.stdout.splitlines())) == (0, "", len(lines))
        runs.append([json.loads(line) for line in done.stdout.splitlines()])
        assert runs[-1][-1]["search"].pop("seconds") >= 0
    assert runs[0] == runs[1]
    first = runs[0][0][-1]["data"]
    assert first["cost"]["total"] < first["cost_repaired"]["total"]


def test_each_line_of_standard_input_is_answered_before_the_next_is_read():
    command = [*COMMAND, "replay", "-", "--plant", ROOT / "examples/plant.toml", "--iterations", "10"]
    with subprocess.Popen(command, env=environment(), stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:

        def answer(line):
            process.stdin.write(json.dumps(line).encode() + b"\n")
            process.stdin.flush()
            return json.loads(process.stdout.readline())

        assert answer(event("order-created", order("A"), time=at(0)))[-1]["data"]["revision"] == 2
        assert answer("what?")[0]["data"]["origin"] == "line 2"
        assert [entry["id"] for entry in answer({"ask": "snapshot"})["orders"]] == ["A"]
    assert process.returncode == 0


def test_a_file_that_is_not_there_is_told_plainly(tmp_path):
    done = lineshift("replay", "month.jsonl", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (1, "error: month.jsonl: No such file or directory\n")
