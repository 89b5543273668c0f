"""Uses reports from file:// as a reader would. Usage: html_test.py PROGRAM Chromium|Firefox [TEST...]"""
import base64
import functools
import json
import pathlib
import random
import re
import socket
import subprocess
import sys
import tempfile
import unittest
import urllib.parse
import zlib

import browser
import invented_mail as mail
from time_page import IS_SETTLED

PROGRAM = str(pathlib.Path(sys.argv.pop(1)).resolve())
BROWSER = getattr(browser, sys.argv.pop(1))
FORMS = ["html", "html-folder"]


class Case:
    def __init__(self, name, mailboxes, *scan_options):
        self.folder = Page.folder / name
        self.folder.mkdir()
        for mailbox, text in mailboxes.items():
            (self.folder / mailbox).write_bytes(text.encode())
        self.run("scan", *mailboxes, *scan_options, "--case")

    def run(self, *words, after=()):
        """The case's name goes between `words` and `after`."""
        return subprocess.run([PROGRAM, *words, "case.db", *after], cwd=self.folder, check=True, capture_output=True,
                              encoding="utf-8")

    def findings(self, *options):
        return [json.loads(line) for line in self.run("list", "--format", "jsonl", *options).stdout.splitlines()]

    @functools.cache
    def report(self, form, *options):
        out = pathlib.Path(tempfile.mkdtemp(dir=self.folder), "a report #1" + (".html" if form == "html" else ""))
        self.warnings = self.run("report", "--format", form, "--out", out, *options).stderr
        return out if form == "html" else out / "index.html"


def matter(name):
    return Case(name, {"Inbox": mail.INBOX, "Out.mbx": mail.SENT, "Trash": mail.TRASH}, "--case-number", "1997-042")


class Page(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = pathlib.Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.case = matter("matter")
        cls.browser = BROWSER()
        cls.addClassCleanup(cls.browser.close)

    def open(self, report=None, page="findings", **size):
        self.browser.open(f"{(report or self.case.report('html')).as_uri()}#{page}", **size)
        self.browser.wait_for(IS_SETTLED)

    def open_page(self, html):
        (self.folder / "page.html").write_text(html)
        self.browser.navigate((self.folder / "page.html").as_uri())

    def move(self, action):
        """Does what changes the address, and waits for the page to follow."""
        self.browser.evaluate("addEventListener('hashchange', () => { window.moved = true; }) ?? (window.moved = 0)")
        action()
        self.browser.wait_for(f"window.moved && {IS_SETTLED}")

    def go(self, page):
        self.move(lambda: self.browser.evaluate(f"location.hash = {json.dumps(page)}"))

    def follow(self, selector):
        self.move(lambda: self.browser.click(selector))

    def click(self, selector):
        self.browser.click(selector)
        self.browser.wait_for(IS_SETTLED)

    def type(self, control, text):
        self.browser.click(control)
        self.browser.type(text)
        self.browser.wait_for(IS_SETTLED)

    def choose(self, control, value):
        self.browser.evaluate(f"""['input', 'change'].forEach((kind) => Object.assign(byId('{control}'),
            {{ value: {json.dumps(value)} }}).dispatchEvent(new Event(kind, {{ bubbles: true }})))""")
        self.browser.wait_for(IS_SETTLED)

    def texts(self, selector, within="document"):
        return self.browser.evaluate(
            f"[...{within}.querySelectorAll({json.dumps(selector)})].map((node) => node.textContent)")

    def text(self, selector):
        """As it is seen."""
        return self.browser.evaluate(f"""(({{ innerText, offsetHeight }}) => offsetHeight ? innerText : "")(
            document.querySelector({json.dumps(selector)}))""")

    def listed(self):
        return [int(number) for number in self.texts("#window .id")]

    def show_formatted(self):
        self.browser.evaluate("document.querySelector('iframe')?.remove()")
        self.browser.click(".tabs button:nth-child(2)")
        self.browser.wait_for("document.querySelector('iframe')?.style.height")
        return "document.querySelector('iframe').contentDocument"

    def printed(self):
        text = subprocess.run(["pdftotext", "-layout", "-", "-"], input=self.browser.pdf(), capture_output=True).stdout
        return " ".join(text.decode().split())

    def read_hostile_message(self, number, subject):
        self.go(f"finding-{number}")
        self.assertEqual(self.texts("#message h3"), [subject])
        self.browser.evaluate("document.querySelectorAll('.tabs button:not(:nth-child(2))').forEach((t) => t.click())")
        self.show_formatted()
        sandbox, frame = self.browser.evaluate("""(({ sandbox, srcdoc }) => [sandbox.value, srcdoc])(
            document.querySelector("iframe"))""")
        self.assertEqual(sandbox, "allow-same-origin")
        self.assertIn(f"<b>mail {number}</b>", frame)
        return frame

    def test_hostile_mail_runs_no_script_and_makes_no_request(self):
        listener = self.enterContext(socket.create_server(("127.0.0.1", 0)))
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/"

        def armed(text):
            return text.replace("RUN", "top.ran=1;fetch('URL')").replace("URL", url)

        def connected(seconds):
            listener.settimeout(seconds)
            try:
                listener.accept()[0].close()
            except TimeoutError:
                return False
            return True

        markup = armed('</script></title><img src="URL" onerror="RUN">')
        headers = f"Content-Type: text/html\nX-Note: {markup}\n"
        inbox = "".join(mail.message(n, markup, f"<b>mail {n}</b>{armed(body)}", headers, markup, markup)
                        for n, body in enumerate(mail.HOSTILE_BODIES, 1))
        case = Case("hostile", {"Inbox": inbox}, "--case-number", markup, "--notes", markup)
        for form in FORMS:
            self.open(case.report(form), "people")
            self.go("findings?" + urllib.parse.urlencode({"search": markup, "from": markup}))
            self.assertEqual(self.texts("#conditions .chip"), [f"search {markup}", f"from {markup}"])
            frames = [self.read_hostile_message(number, markup) for number in range(1, len(mail.HOSTILE_BODIES) + 1)]
            self.assertIn("mail 10", self.printed())
            self.assertEqual(self.browser.evaluate("[window.ran ?? 0, document.images.length]"), [0, 0])

            # The policy holds alone, for markup that got into the page.
            self.browser.evaluate(f"""new Promise((resolve) => {{
                document.body.insertAdjacentHTML("beforeend", `{markup}`);
                document.images[0].addEventListener("error", resolve);
            }})""")
            self.assertIsNone(self.browser.evaluate("window.ran"))

        # So does the sanitiser, with no sandbox and no policy.
        for frame in frames:
            self.open_page(re.sub(r"<meta http-equiv.*>\n", "", frame, count=1))
            self.assertEqual(self.browser.evaluate(
                "[window.ran ?? 0, document.querySelectorAll('a,base,form,img,link,script,meta[content]').length]"),
                [0, 0])
        self.assertFalse(connected(0.5))

        # With no defence, the same checks do notice.
        self.open_page(armed("<script>RUN</script>"))
        self.assertEqual(self.browser.evaluate("window.ran"), 1)
        self.assertTrue(connected(30))

    def test_a_search_narrows_to_a_sender_and_a_span_of_dates(self):
        self.open()
        self.type("#search", "lease OR boats")
        self.assertEqual(self.listed(), [1, 2, 3, 4])
        self.type("#from", "ann")
        self.assertEqual(self.listed(), [1, 3, 4])
        self.choose("from", "<ANN@example.org>")
        self.assertEqual(self.listed(), [1, 4])
        self.choose("since", "1997-03-02")
        self.choose("until", "1997-03-04")
        self.assertEqual(self.listed(), [4])
        self.choose("until", "1997-03-03")
        self.assertEqual((self.listed(), self.text("#nothing")), ([], "No finding matches."))

    def test_an_attachment_saves_under_a_safe_name_and_never_runs(self):
        for form in FORMS:
            self.open(self.case.report(form), "finding-5")
            self.browser.click(".attachments li:nth-child(1) .name")
            self.assertEqual(self.browser.take_download(), ("evil_xE2_x80_xAE_a.html", mail.SCRIPTED_PAGE))
            self.browser.click(".attachments li:nth-child(4) .save")
            self.assertEqual(self.browser.take_download(), ("_CON", mail.EVERY_BYTE))
            for number in range(1, 5):
                self.browser.click(f".attachments li:nth-child({number}) .show")
                self.browser.wait_for(f"document.querySelectorAll('.preview:not(:empty)').length === {number}")
            page, picture, _, binary, _ = self.texts(".preview")
            self.assertIn("Open me", page)
            self.assertIn(mail.SCRIPTED_PICTURE.decode(), picture)
            self.assertIn("neither a picture nor text", binary)
            self.browser.wait_for("document.querySelector('.preview img').naturalWidth === 1")
            self.assertIsNone(self.browser.evaluate("window.ran"))

    def test_back_and_forward_go_between_the_filtered_list_and_the_message(self):
        self.open()
        self.type("#search", "lease")
        self.click("#window .row:nth-child(2)")
        self.assertEqual(self.text("#message h3"), "Re: Lease")
        for step, message in [("back", ""), ("forward", "Re: Lease")]:
            self.move(lambda: self.browser.evaluate(f"history.{step}()"))
            self.assertEqual(self.listed(), [1, 2, 4])
            self.assertEqual(self.browser.evaluate("byId('search').value"), "lease")
            self.assertEqual("".join(self.texts("#message h3")), message)
        self.open(page=self.browser.evaluate("location.hash")[1:])
        self.assertEqual((self.listed(), self.texts("#message h3 mark")), ([1, 2, 4], ["Lease"]))

    def test_an_open_message_prints_whole_and_alone_with_the_case_number(self):
        self.open(page="finding-6")
        for show in (lambda: None, self.show_formatted):
            show()
            text = self.printed()
            self.assertEqual(re.findall(r"Paragraph (\d+) ends", text), [str(n) for n in range(1, 151)])
            self.assertIn("Case 1997-042", text)
            self.assertIn("Finding 6", text)
            self.assertNotRegex(text, "Lease|Boats|Summary")

    def test_a_filtered_list_prints_its_filter_and_nothing_that_it_excludes(self):
        self.open(page="finding-3")
        self.type("#search", "lease")
        self.type("#from", "bob")
        text = self.printed()
        self.assertRegex(text, "Case 1997-042 1 of 13 findings Filter: search lease from bob .* Re: Lease")
        self.assertNotRegex(text, "Boats|Lease again")

    def test_a_reply_links_to_its_parent_and_its_thread(self):
        self.open(page="finding-2")
        self.assertRegex(self.text(".relations"), r"^In reply to\s+Finding 1 Ann Lee .*\s+Thread\s+2 findings$")
        self.follow(".relations a")
        self.assertRegex(self.text(".relations"), r"^Replies\s+Finding 2 Bob Roy")
        self.follow(".relations dd:last-child a")
        self.assertEqual(self.listed(), [1, 2])

    def test_a_reply_to_eudoras_sent_mail_is_linked_and_said_to_be_presumed(self):
        self.open(page="finding-11")
        self.assertRegex(self.text(".relations"), r"^In reply to\s+Finding 12 .*\s+Presumed from subject")
        self.follow(".relations dd:last-child a")
        self.assertEqual(self.listed(), [12, 11])

    def test_a_finding_that_does_not_exist_gives_a_notice(self):
        self.open(page="finding-99")
        self.assertEqual(self.text("#message .caution").strip(), "There is no finding 99 in this report.")
        self.assertEqual(self.texts("#message h3, #window [aria-selected=true]"), [])

    def test_quotes_seven_deep_stay_readable_on_a_phone(self):
        self.open(page="finding-7", width=390)
        lines = self.browser.evaluate(f"{self.show_formatted()}.querySelector('b').getClientRects().length")
        self.assertLessEqual(lines, 3)

    def test_a_tap_on_a_phone_shows_the_message(self):
        self.open(width=390, height=700)
        self.click("#window .row")
        top, bottom, right = self.browser.evaluate("""(({ top, bottom, right }) => [top, bottom, right])(
            document.querySelector("#message h3").getBoundingClientRect())""")
        self.assertTrue(0 < top < bottom < 700 and right <= 390, (top, bottom, right))
        self.assertLessEqual(self.browser.evaluate("document.documentElement.scrollWidth"), 390)
        self.follow("#close")
        self.assertIn("Lease", self.text("#window"))

    def test_the_keyboard_reaches_the_timeline_and_the_messages(self):
        self.open(page="summary")
        self.browser.evaluate("document.querySelector('nav a:last-child').focus()")
        for key in ("Tab", "Tab", "ArrowRight"):
            self.browser.press(key)
        self.assertEqual(self.browser.evaluate("document.activeElement.textContent"), "1997-03-03: 1 finding")
        self.move(lambda: self.browser.press("Enter"))
        self.assertEqual(self.listed(), [3])
        self.browser.evaluate("byId('rows').focus()")
        self.browser.press("ArrowDown")
        self.browser.wait_for("byId('message').dataset.finding === '3'")

    def test_a_bar_of_the_map_lists_its_findings(self):
        self.open(page="summary")
        self.follow("#maps .stack")
        self.assertEqual(self.listed(), [1])

    def test_the_list_gives_each_status_and_filters_by_it(self):
        self.open()
        self.assertEqual(self.texts("#window .status")[-3:], ["live", "unknown", "in Trash"])
        self.choose("status", "trash")
        self.assertEqual(self.listed(), [13])

    def test_cc_and_bcc_are_shown_and_count_in_who_wrote_to_whom(self):
        self.open(page="finding-1")
        self.assertRegex(self.text(".mail dl"), r"Cc\s+Carl Cox <carl@example.org>\s+Bcc\s+dee@example.org")
        self.follow("nav [data-view=people]")
        self.assertEqual(self.texts("#pairs tr:first-child td"),
                         ["ann@example.orgAnn Lee", "bob@example.orgBob Roy", "9", "1997-03-01", "1997-03-10"])
        self.type("#person", "dee")
        self.follow("#pairs a")
        self.assertEqual(self.listed(), [1])

    def test_every_time_has_its_zone_and_dates_filter_in_the_reports_zone(self):
        self.open(page="findings?order=date&search=again+OR+many")
        self.assertEqual(self.texts("#window .date"), ["1997-03-04 23:30 -08:00", "1997-03-10 09:00 (zone unknown)*"])
        self.open(self.case.report("html", "--timezone", "Asia/Tokyo"), "finding-4?since=1997-03-05&until=1997-03-05")
        self.assertEqual(self.texts("#window .date"), ["1997-03-05 16:30 +09:00", "1997-03-05 19:00 +09:00"])
        self.assertIn("1997-03-05 16:30:00 +09:00", self.text(".mail dl"))
        self.assertIn("in the zone Asia/Tokyo", self.text("#list"))

    def test_one_file_cuts_a_signature_and_says_so_unless_full_headers_are_asked_for(self):
        for options, value in [(["html"], "⟦344 bytes left out; --full-headers keeps them⟧"),
                               (["html", "--full-headers"], mail.SIGNATURE), (["html-folder"], mail.SIGNATURE)]:
            self.open(self.case.report(*options), "finding-3")
            self.browser.click(".tabs button:last-child")
            self.browser.wait_for("document.querySelector('.pane dd')")
            self.assertIn(f"d=example.org; b={value}", self.texts(".pane dd"))

    def test_alternatives_that_differ_are_both_shown(self):
        self.open(page="finding-8")
        self.assertEqual(sorted(self.texts(".pane pre")), ["Pay the kickback.", "Please use an HTML reader."])
        self.show_formatted()
        self.assertIn("Please use an HTML reader.", self.text(".pane"))

    def test_hidden_struck_out_and_quoted_html_is_marked(self):
        self.open(page="finding-9")
        self.assertRegex(self.text(".pane"), r"(?s)> Fix the price.*⟦struck out: 100 95⟧.*⟦hidden: one⟧")
        frame = self.show_formatted()
        self.assertEqual([text.strip() for text in self.texts(".unseen", frame)], ["one", "two", "three", "four"])
        self.assertEqual(self.texts("s, [style*=line-through], blockquote", frame), ["Fix the price.", "100", "95"])

    def test_a_picture_in_the_message_is_shown(self):
        self.open(self.case.report("html-folder"), "finding-10")
        self.browser.wait_for(f"{self.show_formatted()}.querySelector('p[style=\"color:red\"] img').naturalWidth === 1")

    def test_a_query_finds_what_it_finds_on_the_command_line(self):
        pick = random.Random(1)
        pieces = 'shred ledger lease the audit b* OR or NOT - ( ) " w/2 pre/3 near from: subject: ann'.split()
        queries = mail.QUERIES + ["".join(pick.choice(pieces) + pick.choice(["", " ", " ", " "]) for _ in range(6))
                                  for _ in range(40)]
        expected = []
        for query in queries:
            result = self.case.run("list", "--format", "jsonl", f"--search={query}")
            reading = re.search(r"The query .*", result.stderr)
            expected.append([query, [json.loads(line)["id"] for line in result.stdout.splitlines()],
                             reading[0] if reading else ""])
        for query, ids in [("Muller", [3]), ("cc:carl", [1]), ("m3@example.org", [3]), ("shred w/2 ledger", [1, 2])]:
            self.assertIn([query, ids, ""], expected)
        for form in FORMS:
            self.open(self.case.report(form))
            found = self.browser.evaluate(f"""(async () => {{
                const found = [];
                for (const search of {json.dumps(queries)}) {{
                    location.replace(`#findings?${{new URLSearchParams({{ search }})}}`);
                    await new Promise((resume) => addEventListener("hashchange", resume, {{ once: true }}));
                    while (!({IS_SETTLED})) await new Promise((resume) => setTimeout(resume));
                    const ids = [...document.querySelectorAll("#window .id")].map((node) => Number(node.textContent));
                    found.push([search, ids, byId("reading").textContent]);
                }}
                return found;
            }})()""")
            self.assertEqual([(one, other) for one, other in zip(found, expected, strict=True) if one != other], [])

    def test_a_hit_names_its_attachment(self):
        self.open(self.case.report("html-folder"), "finding-5?search=offshore")
        self.assertEqual(self.text("#message header .warning"), "The search matches the text of books.zip.")
        self.browser.click(".attachments li:nth-child(5) .show")
        self.browser.wait_for("document.querySelector('.preview mark')?.textContent === 'offshore'")

    def test_a_filtered_report_holds_nothing_of_withheld_mail(self):
        def content(report):
            text = "".join(file.read_text() for file in report.parent.rglob("*") if file.is_file())
            blocks = re.findall(r'(?:id="data-[\w-]+">|deliver\("[\w-]+", ")([\w+/=]+)', text)
            return text + "".join(zlib.decompress(base64.b64decode(block)).decode("latin-1") for block in blocks)

        for form in FORMS:
            whole, part = content(self.case.report(form)), content(self.case.report(form, "--from", "bob"))
            self.assertIn("Keep it or lose it", part)
            for secret in ("Old news", "withheld words", "eve@", "Out.mbx", "carl", "audit", "books.zip", "How many"):
                self.assertTrue(secret in whole and secret not in part, secret)
        self.open(self.case.report("html", "--from", "bob"), "finding-2")
        self.assertRegex(self.text(".relations"), r"^In reply to\s+a message that is not in this report$")

    def test_marks_outlast_a_reload_and_tag_takes_them_in(self):
        for form in FORMS:
            case = matter(f"marked-{form}")
            case.run("tag", after=["+hot", "--id", "1"])
            self.open(case.report(form), "finding-1")
            self.assertEqual(self.texts("#window .tag"), ["hot"])
            self.click(".toggle[value=hot]")
            self.click(".toggle[value=privileged]")
            self.type("#note", 'Ask "Ann"')
            self.click("#next")
            self.type("#new-tag", "Lease Talks")
            self.browser.press("Enter")
            self.type("#reviewer", "R. Viewer")
            self.choose("search", "boats OR again")
            self.browser.evaluate("void (window.confirm = () => true)")
            self.choose("tag-all", "+relevant")

            self.open(case.report(form), "finding-1?tag=privileged")
            self.assertEqual((self.listed(), self.texts("#note")), ([1], ['Ask "Ann"']))
            self.assertEqual(self.text("#mark-count"), "4 findings marked, not saved")
            self.browser.click("#save-marks")
            name, content = self.browser.take_download()
            (case.folder / name).write_bytes(content)
            case.run("tag", "--marks", name)
            self.assertEqual({finding["id"]: finding["tags"] for finding in case.findings() if finding["tags"]},
                             {1: ["privileged"], 2: ["lease-talks"], 3: ["relevant"], 4: ["relevant"]})
            self.open(case.report(form, "--tag", "privileged"), "finding-1")
            self.assertRegex(self.text("#message aside"), r'(?s)Ask "Ann".*R\. Viewer|R\. Viewer.*Ask "Ann"')

    def test_the_list_sorts_and_groups(self):
        self.open(page="findings?search=lease+OR+boats")
        self.click("#columns .subject")
        self.assertEqual(self.listed(), [3, 1, 4, 2])
        self.choose("grouping", "thread")
        self.assertEqual(self.texts("#window .heading"), ["▾Boats1", "▾Lease2", "▾Lease again1"])

    def test_a_long_list_draws_and_loads_only_what_is_needed(self):
        inbox = "".join(mail.message(1, f"Note {n}", f"{'Filler. ' * 400}word{n}.") for n in range(1, 601))
        report = Case("long", {"Inbox": inbox}).report("html-folder")
        for name in ("messages-0.js", "words-0.js"):
            (report.parent / "data" / name).unlink()
        self.open(report)
        self.assertLess(len(self.listed()), 40)
        self.browser.evaluate("byId('rows').scrollTop = 1e9")
        self.browser.wait_for("byId('window').textContent.includes('Note 600')")
        self.type("#search", '"filler word599" OR word7')
        self.assertEqual(self.listed(), [7, 599])
        self.click("#window .row:nth-child(2)")
        self.assertTrue(self.text("#message pre.text").endswith("word599."))
        self.browser.click("#window .row")
        self.browser.wait_for("byId('loading').innerText.includes('data/messages-0.js is missing')")


if __name__ == "__main__":
    unittest.main()
