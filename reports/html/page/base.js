// What every part of the page uses. The scripts in this folder are joined into one, in the order that assets.cmake
// gives. Text from the case enters the page only as text nodes and attribute values.
/* exported INTEGRITY, byId, element, shape, number, counted, byteCount, shownDate, oneLine, groupBy */

const INTEGRITY = ["verified", "complete", "damaged", "partial", "index-only"];

const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
    for (const [name, value] of Object.entries(attributes)) {
        if (typeof value === "function") node.addEventListener(name, value);
        else node.setAttribute(name, value);
    }
    for (const child of children.flat(2)) {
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

/** The sender's own clock, never the reader's. */
const shownDate = (iso) => (iso ? iso.slice(0, 16).replace("T", " ") : "");

const oneLine = (text) => text.replace(/\s+/g, " ").trim();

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
