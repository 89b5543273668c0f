// One finding: the message on one side, and where it came from on the other, so that neither can pass for the other.
/* global element, number, counted, byteCount, formattedBody */
/* exported drawMessage */

function fieldList(fields) {
    return element("dl", {}, fields.map(([label, value, exact]) =>
        [element("dt", {}, label), element("dd", { class: exact ? "exact" : "" }, element("bdi", {}, value))]));
}

const titled = (title, ...content) => element("section", {}, element("h4", {}, title), ...content);

function bodyViews(message) {
    const plain = (text) => () => element("pre", { class: "text", dir: "auto" }, text);
    const noText = () => element("p", { class: "none" }, message.no_text);
    const views = [["Text", message.text ? plain(message.text) : noText]];
    if (message.html !== null) {
        views.push(["As formatted", () => element("div", {},
            element("p", { class: "none" }, "Scripts, style sheets, forms, links and remote pictures are disabled."),
            formattedBody(message.html, new Map(message.images)))]);
        views.push(["HTML source", plain(message.html)]);
    }
    if (message.headers.length > 0) views.push(["All headers", () => fieldList(message.headers)]);

    const pane = element("div", { class: "pane" });
    const tabs = views.map(([name, draw], chosen) => element("button", {
        click() {
            tabs.forEach((tab, i) => tab.setAttribute("aria-pressed", i === chosen));
            pane.replaceChildren(draw());
        },
    }, name));
    tabs[0].click();
    return [element("div", { class: "tabs" }, tabs), pane];
}

/** The runs in the message's order, and below in the evidence's order. The space between them is not to scale. */
function runPicture(steps) {
    const pieces = steps.filter((step) => step.length !== null);
    const block = (step) => {
        const at = pieces.indexOf(step);
        const node = element("span", { class: at < 0 ? "gap" : `piece tone${at % 2}`, title: step.text },
            at < 0 ? "?" : String(at + 1));
        node.style.flexGrow = step.length ?? 0;
        return node;
    };
    const onDisk = [...pieces].sort((a, b) => a.offset - b.offset).map((piece, i, all) => {
        const skipped = i > 0 ? piece.offset - all[i - 1].offset - all[i - 1].length : 0;
        return [skipped > 0 && element("span", { class: "skip" }, byteCount(skipped)), block(piece)];
    });
    const strip = (name, blocks) =>
        element("div", { class: "strip" }, element("small", {}, name), element("div", {}, blocks));
    return [strip("Message", steps.filter((step) => step.length !== null || step.gap).map(block)),
        pieces.length > 1 && strip("Evidence", onDisk)];
}

function provenance(steps) {
    const MOST_PICTURED_STEPS = 200;
    return titled("Runs and joins", steps.length <= MOST_PICTURED_STEPS && runPicture(steps),
        element("ol", { class: "provenance" }, steps.map((step) =>
            element("li", { class: step.length !== null ? "run" : step.gap ? "join broken" : "join" },
                element("b", {}, step.label), " ", step.text))));
}

function copies(message, data) {
    const others = message.copies.map((id) => (data.withId.has(id)
        ? element("a", { href: `#finding-${id}` }, `Finding ${id}`)
        : element("span", {}, `Finding ${id} (outside this report)`)));
    const rest = message.copy_count - others.length;
    return titled("Other copies of this message",
        element("p", { class: "copies" }, others, rest > 0 && `and ${number(rest)} more`));
}

function drawMessage(finding, message, data) {
    return [
        element("header", {},
            element("p", { class: "badges" }, element("b", {}, `Finding ${finding.id}`),
                element("span", {}, element("i", { class: `fill ${finding.integrity}` }), finding.integrity),
                element("span", {}, finding.allocation),
                finding.deleted && element("span", { class: "deleted" }, "deleted or moved in the mail program"),
                message.copy_count > 0 && element("span", {}, `found ${counted(message.copy_count + 1, "time")}`)),
            element("h3", { dir: "auto" }, finding.subject || "(no subject)")),
        element("div", { class: "mail" }, fieldList(message.heading), bodyViews(message),
            message.attachments.length > 0 && titled("Attachments", fieldList(message.attachments))),
        element("aside", {}, provenance(message.steps), message.copy_count > 0 && copies(message, data),
            message.sections.map(([title, fields]) => titled(title, fieldList(fields))),
            titled("To reproduce the SHA-256", element("pre", { class: "command" }, message.commands))),
    ];
}
