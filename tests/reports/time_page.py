"""Times a report in Chromium, for corpus/review-benchmark. Usage: time_page.py PAGE [QUERY...]"""
import json
import pathlib
import sys

from browser import Chromium

IS_SETTLED = """byId("loading").hidden && (document.body.dataset.view !== "findings" ||
    (byId("rows").getAttribute("aria-busy") === "false" &&
        (!/^#finding-/.test(location.hash) || byId("message").dataset.finding || byId("close"))))"""
# Seconds from the start of loading, once the page has settled and been painted.
PAINTED = f"""(async () => {{
    while (!({IS_SETTLED})) await new Promise((resume) => setTimeout(resume, 5));
    await new Promise((resume) => requestAnimationFrame(() => setTimeout(resume)));
    return performance.now() / 1000;
}})()"""


def time_step(browser, name, address):
    seconds = browser.evaluate(f"""(async () => {{
        const began = performance.now() / 1000;
        location.hash = {address};
        await new Promise((resume) => addEventListener("hashchange", resume, {{ once: true }}));
        return await {PAINTED} - began;
    }})()""")
    print(f"{'page: ' + name:32} {seconds:7.2f} s  {browser.evaluate('''byId('count').textContent''')}", flush=True)


def main(page, *queries):
    browser = Chromium()
    try:
        for name, address in (("first screen", ""), ("first screen of the list", "#findings")):
            times = []
            for _ in range(3):
                browser.open(pathlib.Path(page).resolve().as_uri() + address)
                times.append(browser.evaluate(PAINTED))
            print(f"{'page: ' + name:32} {sorted(times)[1]:7.2f} s  the middle of 3", flush=True)
        time_step(browser, "a finding", "'finding-1'")
        time_step(browser, "sort by subject", "'findings?order=subject'")
        time_step(browser, "who wrote to whom", "'people'")
        for query in queries:
            time_step(browser, query, f"'findings?search=' + encodeURIComponent({json.dumps(query)})")
    finally:
        browser.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
