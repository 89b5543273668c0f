"""Drives headless browsers, with their own networking off: Chromium by its DevTools pipe, Firefox by WebDriver BiDi."""
import base64
import fcntl
import json
import os
import pathlib
import shutil
import subprocess
import tempfile
import time

PATIENCE = 60  # seconds


def wait_until(get, what):
    end = time.monotonic() + PATIENCE
    while not (result := get()):
        if time.monotonic() > end:
            raise TimeoutError(what)
        time.sleep(0.02)
    return result


class Browser:
    """What is the same for both. Clicks and keys are real input, and not events that a script makes."""

    def __init__(self, program):
        self.program = shutil.which(program)
        if not self.program:
            raise RuntimeError(f"{program} is not on PATH")
        self.home = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self.profile, self.downloads = (pathlib.Path(self.home.name, name) for name in ("profile", "downloads"))
        self.profile.mkdir()
        self.downloads.mkdir()
        self.calls = 0
        self.session = {}

    def call(self, method, **params):
        self.calls += 1
        self.send(json.dumps({"id": self.calls, "method": method, "params": params, **self.session}))
        while (reply := self.receive()).get("id") != self.calls:
            pass
        if "error" in reply:
            raise RuntimeError(reply)
        return reply["result"]

    def open(self, address, width=1280, height=900):
        self.navigate("about:blank")
        self.resize(width, height)
        self.navigate(address)

    def wait_for(self, condition):
        self.evaluate(f"""(async () => {{
            const end = Date.now() + {1000 * PATIENCE};
            while (!({condition})) {{
                if (Date.now() > end) throw new Error(document.getElementById("loading")?.textContent);
                await new Promise((resume) => setTimeout(resume, 10));
            }}
        }})()""")

    def click(self, selector):
        self.click_at(*self.evaluate(f"""(() => {{
            const node = document.querySelector({json.dumps(selector)});
            node.scrollIntoView({{ block: "nearest" }});
            const {{ x, y, width, height }} = node.getClientRects()[0];
            return [Math.floor(x + width / 2), Math.floor(y + height / 2)];
        }})()"""))

    def take_download(self):
        """The name and the bytes of the one file that is being saved, which must not be empty."""
        def finished():
            files = list(self.downloads.iterdir())
            is_whole = len(files) == 1 and files[0].suffix not in (".crdownload", ".part") and files[0].name[0] != "."
            return is_whole and files[0].stat().st_size > 0 and files[0]

        file = wait_until(finished, "nothing was saved")
        content = file.read_bytes()
        file.unlink()
        return file.name, content


class Chromium(Browser):
    FLAGS = [
        "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
        "--disable-component-update", "--disable-sync", "--no-proxy-server", "--remote-debugging-pipe",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    KEY_CODES = {"Tab": 9, "Enter": 13, "ArrowRight": 39, "ArrowDown": 40}

    def __init__(self):
        super().__init__("chromium")
        its_input, self.commands = os.pipe()
        self.replies, its_output = os.pipe()

        def use_descriptors_3_and_4():
            for source, target in zip([fcntl.fcntl(end, fcntl.F_DUPFD, 10) for end in (its_input, its_output)], (3, 4)):
                os.dup2(source, target)

        as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
        self.process = subprocess.Popen(
            [self.program, *self.FLAGS, *as_root, f"--user-data-dir={self.profile}", "about:blank"], close_fds=False,
            preexec_fn=use_descriptors_3_and_4, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        os.close(its_input)
        os.close(its_output)
        self.unread = b""
        self.events = []
        self.call("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(self.downloads))
        target = self.call("Target.createTarget", url="about:blank")["targetId"]
        self.session = self.call("Target.attachToTarget", targetId=target, flatten=True)
        self.call("Page.enable")

    def close(self):
        os.close(self.commands)  # Chromium then ends by itself.
        self.process.wait()
        os.close(self.replies)
        self.home.cleanup()

    def send(self, text):
        os.write(self.commands, text.encode() + b"\0")

    def receive(self):
        while b"\0" not in self.unread:
            more = os.read(self.replies, 1 << 20)
            if not more:
                raise RuntimeError("Chromium has ended")
            self.unread += more
        text, self.unread = self.unread.split(b"\0", 1)
        message = json.loads(text)
        self.events.append(message.get("method"))
        return message

    def resize(self, width, height):
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)

    def navigate(self, address):
        self.events.clear()
        self.call("Page.navigate", url=address)
        while "Page.loadEventFired" not in self.events:
            self.receive()

    def evaluate(self, expression):
        reply = self.call("Runtime.evaluate", expression=expression, awaitPromise=True, returnByValue=True)
        if "exceptionDetails" in reply:
            raise RuntimeError(reply["exceptionDetails"])
        return reply["result"].get("value")

    def click_at(self, x, y):
        for kind in ("mousePressed", "mouseReleased"):
            self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)

    def press(self, key):
        for kind in ("keyDown", "keyUp"):
            self.call("Input.dispatchKeyEvent", type=kind, key=key, windowsVirtualKeyCode=self.KEY_CODES[key],
                      text="\r" if key == "Enter" else "")

    def type(self, text):
        self.call("Input.insertText", text=text)

    def pdf(self):
        return base64.b64decode(self.call("Page.printToPDF")["data"])

    def screenshot(self):
        return base64.b64decode(self.call("Page.captureScreenshot")["data"])


class Firefox(Browser):
    PREFERENCES = {
        "network.dns.disabled": True, "network.trr.mode": 5, "network.proxy.type": 0,
        "network.captive-portal-service.enabled": False, "network.connectivity-service.enabled": False,
        "browser.download.folderList": 2, "browser.download.alwaysOpenPanel": False,
        "dom.ipc.processPrelaunch.enabled": False,
    }
    KEYS = {"Tab": "\uE004", "Enter": "\uE007", "ArrowRight": "\uE014", "ArrowDown": "\uE015"}

    def __init__(self):
        import websocket

        super().__init__("firefox-esr")
        preferences = {**self.PREFERENCES, "browser.download.dir": str(self.downloads)}
        (self.profile / "user.js").write_text(
            "".join(f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in preferences.items()))
        self.process = subprocess.Popen(
            [self.program, "--headless", "--no-remote", "--profile", self.profile, "--remote-debugging-port", "0"],
            env={"PATH": os.environ["PATH"], "HOME": self.home.name, "MOZ_DISABLE_NONLOCAL_CONNECTIONS": "1"},
            stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        try:
            notice = self.profile / "WebDriverBiDiServer.json"
            server = json.loads(wait_until(lambda: notice.exists() and notice.read_text(), "Firefox did not start"))
            self.socket = websocket.create_connection(
                f"ws://127.0.0.1:{server['ws_port']}/session", suppress_origin=True, http_no_proxy=["127.0.0.1"],
                skip_utf8_validation=True, timeout=2 * PATIENCE)
            self.call("session.new", capabilities={})
            self.context = self.call("browsingContext.create", type="tab")["context"]
        except BaseException:
            self.process.kill()
            raise

    def close(self):
        self.socket.shutdown()
        self.process.terminate()
        self.process.wait()
        self.home.cleanup()

    def send(self, text):
        self.socket.send(text)

    def receive(self):
        return json.loads(self.socket.recv())

    def resize(self, width, height):
        self.call("browsingContext.setViewport", context=self.context, viewport={"width": width, "height": height})

    def navigate(self, address):
        self.call("browsingContext.navigate", context=self.context, url=address, wait="complete")

    def evaluate(self, expression):
        reply = self.call("script.evaluate", target={"context": self.context}, awaitPromise=True,
                          expression=f"Promise.resolve({expression}).then((value) => JSON.stringify(value ?? null))")
        if "exceptionDetails" in reply:
            raise RuntimeError(reply["exceptionDetails"]["text"])
        return json.loads(reply["result"]["value"])

    def act(self, kind, actions):
        self.call("input.performActions", context=self.context,
                  actions=[{"type": kind, "id": kind, "actions": actions}])

    def click_at(self, x, y):
        self.act("pointer", [{"type": "pointerMove", "x": x, "y": y}, {"type": "pointerDown", "button": 0},
                             {"type": "pointerUp", "button": 0}])

    def press(self, key):
        self.type(self.KEYS[key])

    def type(self, text):
        self.act("key", [{"type": kind, "value": key} for key in text for kind in ("keyDown", "keyUp")])

    def pdf(self):
        return base64.b64decode(self.call("browsingContext.print", context=self.context)["data"])

    def screenshot(self):
        return base64.b64decode(self.call("browsingContext.captureScreenshot", context=self.context)["data"])
