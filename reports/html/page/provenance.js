// Where a finding came from.
/* global element, number, byteCount, fieldList, titled */
/* exported drawProvenance */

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

function runsAndJoins(steps) {
    const MOST_PICTURED_STEPS = 200;
    return titled("Runs and joins", steps.length <= MOST_PICTURED_STEPS && runPicture(steps),
        element("ol", { class: "provenance" }, steps.map((step) =>
            element("li", { class: step.length !== null ? "run" : step.gap ? "join broken" : "join" },
                element("b", {}, step.label), " ", step.text))));
}

function copies(message, linkTo) {
    const rest = message.copy_count - message.copies.length;
    return titled("Other copies of this message",
        element("p", { class: "copies" }, message.copies.map(linkTo), rest > 0 && `and ${number(rest)} more`));
}

const drawProvenance = (message, linkTo) => element("aside", { "aria-label": "What mailcarve found out" },
    message.sections.map(([title, fields]) => titled(title, fieldList(fields))),
    runsAndJoins(message.steps), message.copy_count > 0 && copies(message, linkTo),
    titled("To reproduce the SHA-256", element("pre", { class: "command" }, message.commands)));
