"""`bsbc watch` as a process: who may see its page, how it hears of saves, and how it ends."""

import re
import socket
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection

import psutil
import pytest
from support import posix_only
from watched import MEMO, watching

import bsbc
from bsbc.reports.document.assembly import report_html


@pytest.fixture(scope="module")
def memo(tmp_path_factory):
    path = tmp_path_factory.mktemp("watched") / "memo.bsb"
    path.write_text(MEMO)
    return path


@pytest.fixture(scope="module")
def watch(memo):
    with watching(memo) as running:
        running.until("current")
        yield running


@posix_only
def test_it_listens_on_loopback_alone(watch):
    sockets = psutil.Process(watch.process.pid).net_connections()
    assert {own.laddr.ip for own in sockets if own.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/[\w-]{22}/", watch.address)


@pytest.mark.parametrize("path", ["", "state", "page.js", "report/{}", "report/{}/body"])
def test_a_foreign_host_or_a_wrong_token_is_refused(watch, path):
    path = path.format(watch.news["edition"])
    asked = [
        (watch.root + path, host)
        for host in ("example.org", "127.0.0.1.example.org", "localhost@example.org", "")
    ]
    asked += [
        (root + path, watch.host)
        for root in ("/", watch.root[:-2] + "/", watch.root.swapcase(), "/%C3%A9%FF/")
    ]
    for address, host in asked:
        status, _, body = watch.get(address, Host=host)
        assert status == 403 and watch.root[1:-1] not in body and "Two catches" not in body
    assert watch.get(watch.root + path, Host=watch.host.replace("127.0.0.1", "localhost"))[0] == 200


@pytest.mark.parametrize(
    "path", ["memo.bsb", "../memo.bsb", "%2e%2e/memo.bsb", "page.html", "report/memo.bsb"]
)
def test_no_other_file_is_served(watch, path):
    assert watch.get(watch.root + path)[::2] == (404, "Not Found")


def test_every_answer_has_a_strict_policy_and_sends_no_referrer(watch):
    for path in ("", "state?after=%C2%B2", "page.css", "nothing", f"report/{watch.news['edition']}/body"):
        status, headers, _ = watch.get(watch.root + path)
        [policy] = headers.get_all("content-security-policy")
        assert status == (404 if path == "nothing" else 200) and policy.startswith("default-src 'none'")
        assert ("unsafe" in policy) == ("sandbox" in policy) == path.endswith("body")
        assert (headers["referrer-policy"], headers["cache-control"]) == ("no-referrer", "no-store")


def test_each_way_that_editors_save(watch, memo):
    def saying(pounds):
        return MEMO.replace("43 klb", f"{pounds} klb")

    (fresh := memo.with_name("memo.bsb.tmp")).write_text(saying(44))
    fresh.replace(memo)
    watch.until("current", "44.0 was 43.0")
    memo.rename(memo.with_name("memo.bsb~"))
    watch.until("mistake", "this file does not exist")
    memo.write_text(saying(45))
    watch.until("current", "45.0 was 44.0")
    with memo.open("w") as emptied:
        watch.until("mistake", "this memo has no statements")
        emptied.write(saying(46))
    watch.until("current", "46.0 was 45.0")


def test_the_report_is_a_fresh_compiles_and_only_ever_of_the_pages_results(watch, memo, monkeypatch):
    earlier = watch.news["edition"]
    memo.write_text(MEMO.replace("87 klb", "91 klb"))
    watch.until("current", "91.0 was 87.0")
    monkeypatch.chdir(memo.parent)
    report = f"{watch.root}report/{watch.news['edition']}"
    assert watch.get(f"{report}/body")[2] == report_html(bsbc.run(bsbc.compile_file("memo.bsb")), "screen")
    assert watch.get(f"{watch.root}report/{earlier}/body")[0] == 410
    assert watch.get(f"{watch.root}report/{earlier}")[1]["location"] == report
    assert watch.get(f"{report}/body", Sec_Fetch_Dest="document")[1]["location"] == report


@posix_only
@pytest.mark.slow
def test_memory_is_flat(watch, memo):
    def after(saves):
        for pounds in saves:
            memo.write_text(f"replicates 100; through 2026; discards current; landings {pounds} klb in 2026")
            watch.until("current", f"landings {pounds} klb")
        return psutil.Process(watch.process.pid).memory_info().rss

    warm = after(range(100, 120))
    assert after(range(120, 320)) < 1.1 * warm


@posix_only
@pytest.mark.slow
def test_a_taken_port_a_mistake_at_the_start_a_cancelled_run_and_ctrl_c(here):
    memo, slow = (
        here / "memo.bsb",
        "replicates 200000; through 2060; landings 1 to 100 step 1 klb from 2026; discards current",
    )
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with watching(memo, "--port", port) as watch, closing(HTTPConnection(watch.host)) as open_page:
            assert not watch.host.endswith(f":{port}")
            assert "No results yet" in watch.until("mistake", "memo.bsb: error: this file does not exist")
            memo.write_text(slow)
            watch.until("running", "Projecting")
            memo.write_text(MEMO)
            assert "What changed" not in watch.until("current", "Two catches") and watch.news["edition"] == 1
            memo.write_text(slow)
            assert "Stale: running" in watch.until("running", "Projecting")
            open_page.request("GET", f"{watch.root}state?after={watch.news['version']}")
            status, said = watch.interrupt()
    assert (
        status == 130
        and "Traceback" not in said
        and said.endswith("Stopped. No file was left half-written.\n")
    )
    assert f"port {port} is in use" in said and "this file does not exist" in said


def test_no_other_command_loads_the_server():
    code = (
        "import sys, bsbc.cli.commands, bsbc.cli.compiling, bsbc.cli.editing\n"
        "print({'starlette', 'uvicorn', 'watchfiles', 'bsbc.watch'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
