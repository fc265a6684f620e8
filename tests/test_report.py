"""A report says what replay does, in every model, and works in a browser."""

import html
import json
import os
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from own_policies import MyLRU

import cachesim
from cachesim import OptionError, generate, replay, report

PRICES = {"memory_price": "$50/MiB/day", "fault_price": "$0.01/thousand"}
HOSTILE = "</script><img src=x onerror=alert(1)> {{7*7}} %{y} & <b>x"


class Page:
    def __init__(self, path):
        self.path, source = path, Path(path).read_text(encoding="utf-8")
        body, _, rest = source.partition('<script id="charts" type="application/json">')
        self.charts = json.loads(rest.partition("</script>")[0])
        self.body = body.partition("<body>")[2]
        self.text = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", self.body)).split())

    def line(self, chart, name):
        (series,) = (each for each in self.charts[chart]["series"] if each["name"] == name)
        return dict(zip(series["x"], series["y"], strict=True))

    @property
    def size(self):
        return self.charts["hits"]["mark"]["at"]

    @property
    def policy(self):
        return re.search(r"with the policy (\S+)\. ", self.text)[1]


@pytest.fixture(scope="module")
def shop():
    return generate("zipf", 3000, pages=400, size="100..2000", rate=10)


@pytest.fixture
def made(tmp_path):
    def made(trace, *arguments, **options):
        rows = report(trace, tmp_path / "r.html", *arguments, **{"points": 5} | options)
        return Page(tmp_path / "r.html"), rows

    return made


def test_its_numbers_are_those_of_replay(shop, made):
    page, rows = made(shop, "sieve,arc", ttl=60, warmup=500)
    sizes, rules = [f"{k}B" for k in rows["k"].unique()], {"ttl": 60, "warmup": 500}
    want = replay(shop, "lru,sieve,arc,opt", sizes, **rules)
    pd.testing.assert_frame_equal(rows, want)
    for chart, name in (("hits", "hit_rate"), ("bytes", "byte_hit_rate"), ("ratio", "ratio")):
        for policy, own in want[want["policy"] != "opt"].groupby("policy"):
            assert page.line(chart, policy) == dict(zip(own["k"], own[name], strict=True))
    best = want[want["policy"] == "opt"]
    assert list(page.line("hits", "optimum").values()) == pytest.approx(
        list(1 - best["lower_bound"] / 2500)
    )
    here = want[(want["k"] == page.size) & (want["policy"] != "opt")]
    chosen = here.loc[here["faults"].idxmin()]
    assert page.policy == chosen["policy"]
    assert f"serve {chosen['hit_rate']:.1%} of the requests" in page.text
    assert f"and {chosen['byte_hit_rate']:.1%} of the bytes" in page.text
    assert page.line("causes", "Had expired")[page.size] == chosen["faults_expired"] / 2500
    windows = replay(shop, page.policy, f"{page.size}B", window="2%", **rules)
    assert list(page.line("time", page.policy).values()) == list(windows["hit_rate"])


def test_the_cheapest_size_is_marked(shop, made):
    page, rows = made(shop, "fifo", points=12, **PRICES)
    rows, days = rows[rows["policy"] != "opt"], np.ptp(shop.column("time")) / 86_400
    bills = 50 * rows["k"] / 2**20 + 0.00001 * rows["faults"] / days
    assert rows["k"].min() < page.size == rows["k"][bills.idxmin()] < rows["k"].max()
    assert page.charts["hits"]["mark"]["text"] == "cheapest"
    assert f"the cheapest, at ${bills.min():.2f} a day" in page.text
    assert page.line("money", page.policy)[page.size] == pytest.approx(bills.min())


def test_prices_of_pages_for_the_whole_trace_and_with_a_target(shop, made):
    prices = {"memory_price": 30, "fault_price": 1}
    page, rows = made(shop, "lru", "5,20,80,320", **prices)
    lru = rows[rows["policy"] == "lru"]
    assert page.size == lru["k"][(30 * lru["k"] + lru["faults"]).idxmin()] < 80
    assert made(shop, "lru", "5,20,80,320", hit_rate="60%", **prices)[0].size == 80


def test_a_target_gives_what_advise_does(shop, made):
    page, _ = made(shop, "s3fifo", hit_rate="70%", ignore="size")
    advice = cachesim.advise(shop, hit_rate="70%", policies="s3fifo")
    assert (page.policy, page.size) == (advice.policy, advice.k)
    assert advice.code in page.text
    assert "No size that was tried reaches" in made(shop, "lru", hit_rate="99%")[0].text


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({}, "smallest size that gets 90%"),
        ({"k": 17, "policies": ["belady", MyLRU]}, "Use a cache of 17 pages"),
        ({"k": 17, "hit_rate": 0.1}, "That size was given, and it reaches a hit rate of 10%"),
        ({"k": 2, "hit_rate": 0.8}, "That size does not reach a hit rate of 80%"),
        ({"delay": 2}, "may wait for its page, at a cost of 2"),
        ({"rent": 0.3, "fault_rate": 0.6}, "smallest size found that reaches"),
        ({"levels": "2x1,20x10"}, "Use the levels 2x1,20x10"),
        ({"levels": "kx1,5x10", "k": 3}, "Use the levels 3x1,5x10"),
        ({"columns": "slot"}, "Requests that name a slot"),
        ({"columns": "cost"}, "A fault costs what the trace says"),
        ({"columns": "op"}, "the trace's writes and deletes"),
        ({"columns": "size", "policies": "redis-lfu", "k": "1MiB"}, "maxmemory-policy allkeys-l"),
    ],
    ids=str,
)
def test_every_model(made, options, said):
    options, pages = dict(options), generate("zipf", 300, pages=30).page_numbers
    extras = {
        "slot": [0, None, None] * 100,
        "cost": pages % 5 + 1,
        "size": pages * 400 + 50,
        "op": ["get", "get", "set", "get", "delete"] * 60,
    }
    trace = {"page": pages} | {x: extras[x] for x in [options.pop("columns", None)] if x}
    page, rows = made(trace, points=3, **options)
    assert said in page.text
    own = rows[rows["policy"] == page.policy]
    assert page.line("hits", page.policy) == dict(zip(own["k"], own["hit_rate"], strict=True))
    causes = sum(np.array(each["y"]) for each in page.charts["causes"]["series"])
    assert list(causes) == pytest.approx(list(own["fault_rate"]))


@pytest.mark.parametrize("keys", [[1], [1, 1], [1, 2, 3]])
def test_the_least_of_traces(made, keys):
    assert "Use a cache of 1 page," in made(keys)[0].text


def test_the_command_in_it_makes_it_again(cli, write):
    write("my log.csv", "id,size\n" + "a,5\nb,7\na,9\n" * 9)
    cli("report 'my log.csv' -o r.html --column page=id -p fifo -p arc --points 3 --header")
    first = Page("r.html")
    assert "size varies" in first.text.partition(" Warnings ")[2]
    command = html.unescape(re.search(r'<pre id="command">cachesim (.*?)</pre>', first.body)[1])
    Path("r.html").unlink()
    cli(shlex.split(command))
    assert (Page("r.html").body, Page("r.html").charts) == (first.body, first.charts)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"memory_price": 5}, "needs both prices"),
        (PRICES | {"memory_price": "5/GiB/fortnight"}, "A period is one of"),
        (PRICES | {"memory_price": "/GiB/month"}, "must be a finite number"),
        (PRICES | {"fault_price": "1/many"}, "count of faults"),
        (PRICES | {"fault_price": "€1"}, "different currencies"),
        (PRICES | {"ignore": "time"}, "Leave /day out"),
        (PRICES | {"ignore": "size"}, "no real sizes"),
        (PRICES | {"k": 50}, "needs k in bytes"),
        ({"memory_price": 1, "fault_price": 1, "k": "1KB"}, "with its amount"),
        ({"ttl": "1s,2s"}, "give one ttl"),
        ({"hit_rate": 0.5, "fault_rate": 0.5}, "both targets"),
        ({"policies": "belady", "rent": 1}, "a policy that a cache can run"),
    ],
)
def test_what_has_no_meaning_is_refused(shop, made, tmp_path, options, message):
    with pytest.raises(OptionError, match=message):
        made(shop, **{"policies": "lru"} | options)
    assert not list(tmp_path.iterdir())


def test_without_the_extra(shop, made, monkeypatch):
    monkeypatch.setattr("cachesim.analysis.report.report.find_spec", lambda _: None)
    with pytest.raises(cachesim.CachesimError, match=r'pip install "\.\[report\]"'):
        made(shop)


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if not program:
        assert not os.environ.get("CACHESIM_PROGRAMS"), "chromium is required"
        pytest.skip("chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def test_in_a_browser(browser, shop, made):
    trace, policy = cachesim.read_trace(shop, name=HOSTILE), type(HOSTILE, (MyLRU,), {})
    page, rows = made(trace, ["mru", policy], **PRICES)
    tab, heard = browser.new_page(viewport={"width": 1100, "height": 900}), []
    for event in ("console", "pageerror", "request", "dialog"):
        tab.on(event, lambda what: heard.append(getattr(what, "url", what)))
    tab.goto(page.path.as_uri())
    assert tab.locator("figure").count() == tab.locator(".js-plotly-plot").count() == 6
    assert tab.title() == f"Cache report: {HOSTILE}"
    assert tab.locator("img").count() == 0

    hits, ratio = (tab.locator(f"figure[data-chart={name}]") for name in ("hits", "ratio"))
    assert [chart.locator(".scatterlayer .trace").count() for chart in (hits, ratio)] == [4, 4]
    for name in ("lru", "mru", "optimum"):
        hits.get_by_label(name, exact=True).uncheck()
    assert [chart.locator(".scatterlayer .trace").count() for chart in (hits, ratio)] == [1, 1]
    assert not ratio.get_by_label("mru").is_checked()

    hits.locator(".scatterlayer .point").nth(2).hover(force=True)
    rate = rows["hit_rate"][rows["policy"] == HOSTILE].iloc[2]
    assert hits.locator(".hovertext").text_content().startswith(f"{HOSTILE}: {rate:.1%}")
    hits.get_by_label("mru").check()
    assert hits.locator(".scatterlayer .trace").count() == 2

    tab.emulate_media(media="print")
    assert not hits.locator("label", has_text="optimum").is_visible()
    tab.emulate_media(media="screen")
    tab.set_viewport_size({"width": 360, "height": 700})
    tab.reload()
    tab.locator("summary").click()
    assert tab.evaluate("document.documentElement.scrollWidth") == 360
    assert 300 < hits.locator(".main-svg").first.bounding_box()["width"] < 360
    assert heard == [page.path.as_uri()] * 2


def test_it_has_the_notes_that_python_does_not_show(made, write, caplog):
    assert "read as text" in made(write("t.txt", "a\nb\na\n"))[0].text
    cachesim.read_trace(write("u.txt", "a\n"))
    assert not caplog.records
