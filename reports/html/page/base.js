// What every part of the page uses. The scripts in this folder are joined into one, in the order that assets.cmake
// gives. Text from the case enters the page only as text nodes and attribute values.
/* exported INTEGRITY, byId, element, shape, number, counted, byteCount, shownDay, shownTime, subjectOf, groupBy,
   fieldList, titled, saveFile */

const INTEGRITY = ["verified", "complete", "damaged", "partial", "index-only"];

const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
    for (const [name, value] of Object.entries(attributes)) {
        if (typeof value === "function") node.addEventListener(name, value);
        else node.setAttribute(name, value);
    }
    for (const child of children.flat(Infinity)) {
        if (child) node.append(child);
    }
    return node;
}

/** Functions among the attributes listen for the event of that name. Children that are empty or false are left out. */
function element(tag, attributes = {}, ...children) {
    return filled(document.createElement(tag), attributes, children);
}

function shape(tag, attributes = {}, ...children) {
    return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

const numberFormat = new Intl.NumberFormat("en-US");
const number = (value) => numberFormat.format(value);
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

function byteCount(bytes) {
    if (bytes < 1024) return counted(bytes, "byte");
    const unit = Math.floor(Math.log2(bytes) / 10);
    return `${(bytes / 1024 ** unit).toFixed(1)} ${"KMGTPE"[unit - 1]}iB`;
}

/** A clock is a reading in seconds from 1970, in the report's zone or the sender's. It is never the reader's. */
const shownDay = (clock) => new Date(clock * 1000).toISOString().slice(0, 10);

function shownTime({ clock, zone, starred }) {
    if (clock === null) return "";
    const minutes = (seconds) => new Date(seconds * 1000).toISOString().slice(11, 16);
    const offset = zone === null ? "(zone unknown)" : (zone < 0 ? "-" : "+") + minutes(Math.abs(zone) * 60);
    return `${shownDay(clock)} ${minutes(clock)} ${offset}${starred ? "*" : ""}`;
}

const subjectOf = (finding) => finding.subject || "(no subject)";

function groupBy(items, keyOf) {
    const groups = new Map();
    for (const item of items) {
        const key = keyOf(item);
        const group = groups.get(key);
        if (group) group.push(item);
        else groups.set(key, [item]);
    }
    return groups;
}

function fieldList(fields) {
    return element("dl", {}, fields.map(([label, value, exact]) =>
        [element("dt", {}, label), element("dd", { class: exact ? "exact" : "" }, element("bdi", {}, value))]));
}

const titled = (title, ...content) => element("section", {}, element("h4", {}, title), ...content);

/** Under this type no browser shows or runs the content. */
function saveFile(name, content) {
    const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
    element("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
}
