// Saves and shows attachments. None is ever handed to the browser as a document: it is a picture or it is text.
/* global element, number, titled, saveFile, readBytes, readBlock */
/* exported drawAttachments, picturesOf */

const MOST_SHOWN_CHARACTERS = 1e6;
const PICTURE_STARTS = [["png", /^\x89PNG/], ["gif", /^GIF8/], ["jpeg", /^\xFF\xD8\xFF/], ["webp", /^RIFF.{4}WEBP/s]];

/** A data: URL, if the bytes themselves are those of a picture. SVG is a document, and is not one. */
async function pictureAddress(bytes) {
    const start = String.fromCharCode(...bytes.subarray(0, 12));
    const [type] = PICTURE_STARTS.find(([, pattern]) => pattern.test(start)) ?? [];
    return type && new Promise((resolve) => {
        const reader = new FileReader();
        reader.onload = () => resolve(reader.result);
        reader.readAsDataURL(new Blob([bytes], { type: `image/${type}` }));
    });
}

/** The pictures that an HTML body can name, by Content-ID. */
async function picturesOf(message) {
    const pictures = new Map();
    for (const { content_id: id, block } of message.attachments) {
        if (id && block) pictures.set(id, await pictureAddress(await readBytes(block)));
    }
    return pictures;
}

function textOf(bytes) {
    const start = bytes.subarray(0, MOST_SHOWN_CHARACTERS + 1);
    const wide = { "255,254": "utf-16le", "254,255": "utf-16be" }[start.subarray(0, 2).join()];
    if (!wide && start.includes(0)) return null;
    try {
        return new TextDecoder(wide ?? "utf-8", { fatal: true }).decode(start, { stream: start.length < bytes.length });
    } catch {
        return new TextDecoder("windows-1252").decode(start);
    }
}

async function preview(file, highlighted) {
    const note = (text) => element("p", { class: "none" }, text);
    const shownText = (text, isCut) => [
        element("pre", { class: "text", dir: "auto" }, highlighted(text.slice(0, MOST_SHOWN_CHARACTERS))),
        isCut ? note("Only the start is shown. Save the file to read the rest.") : "",
    ];
    if (file.text_block) {
        const text = await readBlock(file.text_block);
        return [note("The text that was read from this file, without its layout."),
            ...shownText(text, text.length > MOST_SHOWN_CHARACTERS)];
    }
    const bytes = await readBytes(file.block);
    const src = await pictureAddress(bytes);
    if (src) return [element("img", { src, alt: file.name })];
    const text = textOf(bytes);
    if (text !== null) return shownText(text, bytes.length > MOST_SHOWN_CHARACTERS);
    return [note(`These ${number(bytes.length)} bytes are neither a picture nor text. Save the file to open it.`)];
}

function drawAttachment(file, highlighted) {
    const shown = element("div", { class: "preview" });
    const save = async () => saveFile(file.name, await readBytes(file.block));
    const view = async ({ target }) => {
        const opens = target.getAttribute("aria-expanded") !== "true";
        target.setAttribute("aria-expanded", opens);
        shown.replaceChildren(...(opens ? await preview(file, highlighted) : []));
    };
    return element("li", {},
        element("div", { class: "actions" },
            file.block
                ? element("button", { class: "name", title: "Save this file", click: save }, file.name)
                : element("b", { class: "name" }, file.name),
            (file.block || file.text_block) && element("button", { class: "button show", click: view }, "View"),
            file.block && element("button", { class: "button save", click: save }, "Save")),
        element("pre", {}, file.description),
        file.notes.map((note) => element("p", { class: "warning" }, note)), shown);
}

const drawAttachments = (files, highlighted) => titled("Attachments",
    element("ol", { class: "attachments" }, files.map((file) => drawAttachment(file, highlighted))));
