"""Opens reports in Chromium. Usage: html_test.py PROGRAM"""
import base64
import pathlib
import re
import socket
import subprocess
import sys
import tempfile
import unittest

from browser import Browser

PROGRAM = str(pathlib.Path(sys.argv.pop(1)).resolve())
PIXEL = "R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7"

# URL stands for the test's listener, and RUN for a script that leaves a mark and calls the listener.
HOSTILE_BODIES = [
    '<script>RUN</script><script src="URL"></script><img src="x" onerror="RUN"><body onload="RUN" background="URL">',
    '<img src="URL" srcset="URL 2x"><picture><source srcset="URL"></picture><video poster="URL" src="URL" autoplay>',
    '<link rel="stylesheet" href="URL"><link rel="prefetch" href="URL"><link rel="preconnect" href="URL">'
    '<link rel="preload" as="image" href="URL"><link rel="dns-prefetch" href="URL">',
    '<meta http-equiv="refresh" content="0;url=URL"><base href="URL"><img src="relative.png">',
    '<style>@import "URL"; p{background:url(URL)}</style><table background="URL"><tr><td background="URL">'
    '<p style="color:red;background:u\\72l(URL);border-image:url(URL);font-family:\'a;background:url(URL)\'">x',
    '<iframe src="URL"></iframe><iframe srcdoc="<script>RUN</script>"></iframe><object data="URL"></object>'
    '<embed src="URL">',
    '<form action="URL" style="color:red"><input name="childNodes"><input name="localName"><img name="body" src="URL">'
    '<input type="image" src="URL"><input autofocus onfocus="RUN"></form><a href="URL" ping="URL">link</a>',
    '<svg onload="RUN"><image href="URL"/></svg><math><mtext><table><mglyph><style><img src="URL" onerror="RUN">',
    '<noscript><p title="</noscript><img src=URL onerror=RUN>"></noscript><xmp></xmp><font face=\'"><img src="URL">\'>',
    '</script></iframe>--><img src="data:image/svg+xml,<svg onload=RUN>">' + "<div>" * 3000 + '<img src="URL">',
]


def message(number, subject, body, headers="Content-Type: text/plain\n", sender="ann@example.org"):
    return (f"From ann@example.org Mon Mar  3 10:00:00 1997\nFrom: {sender}\nTo: bob@example.org\nSubject: {subject}\n"
            f"Date: {number} Mar 1997 10:00:00 +0000\nMessage-ID: <{number}@example.org>\n{headers}\n{body}\n\n")


class Page(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.close)

    def setUp(self):
        self.folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))

    def open_report(self, messages, *scan_options):
        (self.folder / "Inbox").write_text("".join(messages))
        for words in (["scan", "Inbox", "--case", "case.db", *scan_options],
                      ["report", "case.db", "--format", "html", "--out", "report.html"]):
            subprocess.run([PROGRAM, *words], cwd=self.folder, check=True, capture_output=True)
        self.browser.open((self.folder / "report.html").as_uri())
        self.browser.wait_for("byId('loading').hidden")

    def open_page(self, html):
        (self.folder / "page.html").write_text(html)
        self.browser.open((self.folder / "page.html").as_uri())

    def show(self, number):
        self.browser.evaluate(f"location.hash = 'finding-{number}'")
        self.browser.wait_for(f"byId('message').dataset.finding === '{number}'")

    def show_formatted(self):
        return self.browser.evaluate("""new Promise((resolve) => {
            document.querySelectorAll(".tabs button")[1].click();
            const frame = document.querySelector("iframe");
            frame.onload = () => resolve(frame.srcdoc);
        })""")

    def texts(self, selector):
        return self.browser.evaluate(f"[...document.querySelectorAll('{selector}')].map((node) => node.textContent)")

    def enter(self, control, value, event):
        self.browser.evaluate(f"byId('{control}').value = `{value}`")
        self.browser.evaluate(f"byId('{control}').dispatchEvent(new Event('{event}'))")
        self.browser.wait_for("!byId('progress').textContent")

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
        self.open_report([message(n, markup, f"<b>mail {n}</b>{armed(body)}", headers, markup)
                          for n, body in enumerate(HOSTILE_BODIES, 1)], "--case-number", markup, "--notes", markup)
        frames = []
        for number in range(1, len(HOSTILE_BODIES) + 1):
            self.show(number)
            self.assertEqual(self.texts("#message h3"), [markup])
            frames.append(self.show_formatted())
            self.assertIn(f"<b>mail {number}</b>", frames[-1])
            self.assertEqual(self.browser.evaluate("document.querySelector('iframe').getAttribute('sandbox')"), "")
            self.browser.evaluate("document.querySelectorAll('.tabs button').forEach((tab) => tab.click())")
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

    def test_a_picture_in_the_message_is_shown(self):
        body = ('--b\nContent-Type: text/html\n\n<p style="color:red">See <img src="cid:p@example.org">\n--b\n'
                "Content-Type: image/gif\nContent-ID: <p@example.org>\nContent-Transfer-Encoding: base64\n\n"
                f"{PIXEL}\n--b--")
        self.open_report([message(1, "Plan", body, "Content-Type: multipart/related; boundary=b\n")])
        self.assertIn(f'<p style="color:red">See <img src="data:image/gif;base64,{PIXEL}"', self.show_formatted())

    def test_the_list_searches_sorts_and_groups(self):
        hidden = base64.b64encode("The Ключ is under\nthe mat (really).".encode()).decode()
        self.open_report([
            message(1, "Lease", "Nothing here."),
            message(2, "Boats", hidden, "Content-Type: text/plain; charset=utf-8\nContent-Transfer-Encoding: base64\n"),
            message(3, "Re: Lease", "Agreed.", "References: <1@example.org>\n"),
        ])
        for query, ids in [("lease", ["1", "3"]), ("ключ boats", ["2"]), ('"under the mat (', ["2"]),
                           ('"under the mat"', ["2"]), ('"mat under"', []), ("", ["1", "2", "3"])]:
            self.enter("search", query, "input")
            self.assertEqual(self.texts("#window .id"), ids, query)
        self.browser.evaluate("document.querySelector('#columns .subject').click()")
        self.assertEqual(self.texts("#window .id"), ["2", "1", "3"])
        self.enter("grouping", "thread", "change")
        self.assertEqual(self.texts("#window .heading"), ["▾Boats1", "▾Lease2"])
        self.browser.evaluate("document.querySelector('#periods .stack').dispatchEvent(new Event('click'))")
        self.assertEqual(self.texts("#window .id"), ["1"])

    def test_mail_with_no_date_goes_by_its_mailboxs_time(self):
        self.open_report([message(9, "Dated", "Text."), re.sub("Date: .*\n", "", message(1, "Sent", "Text."))])
        self.browser.evaluate("document.querySelector('#columns .date').click()")
        self.assertEqual(self.texts("#window .date"), ["1997-03-03 10:00*", "1997-03-09 10:00"])
        self.show(2)
        self.assertIn("none of its own; its mailbox stored it 1997-03-03 10:00:00", self.texts("#message")[0])

    def test_a_long_list_draws_only_the_rows_in_view(self):
        self.open_report([message(1, f"Note {n}", f"{'Filler. ' * 400}word{n}.") for n in range(1, 1001)])
        self.assertLess(len(self.texts("#window .id")), 40)
        self.browser.evaluate("byId('rows').scrollTop = 1e9")
        self.browser.wait_for("byId('window').textContent.includes('Note 1000')")
        self.enter("search", "word999.", "input")
        self.assertEqual(self.texts("#window .id"), ["999"])
        self.show(999)
        self.assertTrue(self.texts("#message pre.text")[0].endswith("word999."))


if __name__ == "__main__":
    unittest.main()
