// Starts the page. The address names the open finding, so that a link can cite one.
/* global byId, loadCase, loadMessage, drawMaps, drawTimeline, drawMessage, FindingList */

async function start() {
    const data = await loadCase();
    const list = new FindingList(data, (finding) => {
        history.replaceState(null, "", `#finding-${finding.id}`);
        show(finding);
    });

    async function show(finding) {
        list.choose(finding);
        const message = await loadMessage(finding);
        if (list.chosen !== finding) return;
        byId("message").replaceChildren(...drawMessage(finding, message, data));
        byId("message").dataset.finding = finding.id;
    }

    async function followAddress() {
        const finding = data.withId.get(Number(/^#finding-(\d+)$/.exec(location.hash)?.[1]));
        if (!finding) return;
        await show(finding);
        byId("message").scrollIntoView();
    }

    const narrow = (label, test) => list.narrow(label, test);
    byId("maps").append(...drawMaps(data, narrow));
    byId("periods").append(...drawTimeline(data, narrow));
    window.addEventListener("hashchange", followAddress);
    await followAddress();
    if (!list.chosen && data.findings.length > 0) await show(data.findings[0]);
    byId("loading").hidden = true;
}

function showFailure(cause) {
    byId("loading").hidden = false;
    byId("loading").textContent = "Part of this report cannot be shown. The file may be cut short, or the browser " +
        `too old: it needs Chrome 80, Firefox 113 or Safari 16.4. (${cause})`;
}

window.addEventListener("unhandledrejection", (event) => showFailure(event.reason));
window.addEventListener("beforeprint", () => {
    for (const details of document.querySelectorAll("details")) details.open = true;
});
start();
