// Reads the blocks that reports/html/blocks.cpp writes: deflated, in base64. A single file has them in its page. A
// folder has each in a script of its own, as a page on a disk may load scripts but may not read files.
/* global byId, element, groupBy */
/* exported readBytes, readBlock, loadCase, loadMessage */

const delivered = new Map();

/** Each script in the folder is one call of this. */
window.deliver = (name, packed) => delivered.set(name, packed);

function loadPacked(name) {
    if (document.body.dataset.storage !== "folder") return byId(`data-${name}`).textContent;
    return new Promise((resolve, reject) => {
        const src = `data/${name}.js`;
        const done = (event) => {
            event.target.remove();
            if (delivered.has(name)) resolve(delivered.get(name));
            else reject(new Error(`${src} is missing or damaged`));
            delivered.delete(name);
        };
        document.head.append(element("script", { src, load: done, error: done }));
    });
}

function fromBase64(text) {
    if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
    const characters = atob(text);
    const bytes = new Uint8Array(characters.length);
    for (let i = 0; i < characters.length; ++i) bytes[i] = characters.charCodeAt(i);
    return bytes;
}

async function unpacked(name) {
    const bytes = fromBase64(await loadPacked(name));
    const stream = new ReadableStream({
        start(source) {
            source.enqueue(bytes);
            source.close();
        },
    });
    return new Response(stream.pipeThrough(new DecompressionStream("deflate")));
}

const readBytes = async (name) => new Uint8Array(await (await unpacked(name)).arrayBuffer());

const MOST_KEPT_BLOCKS = 24;
const keptBlocks = new Map();

/** A block of JSON. Those last used are kept. */
function readBlock(name) {
    const block = keptBlocks.get(name) ?? unpacked(name).then((content) => content.json());
    keptBlocks.delete(name);
    keptBlocks.set(name, block);
    if (keptBlocks.size > MOST_KEPT_BLOCKS) keptBlocks.delete(keptBlocks.keys().next().value);
    return block;
}

/** What is true of the whole report, and a short row for each finding. */
async function loadCase() {
    const data = await readBlock("case");
    const blocks = await Promise.all(Array.from({ length: data.row_blocks }, (_, n) => readBlock(`rows-${n}`)));
    const people = data.people.map(([name, address]) => ({ name, address }));
    const findings = [];
    for (const row of blocks.flat()) {
        const [id, chunk, place, item, subject, from, senders, recipients, clock, zone, starred, folder, status,
            integrity, allocation, files, copyGroup, thread, answers, presumed, tags, flags, runs] = row;
        findings.push({
            id, chunk, place, item, subject, from, senders, recipients, clock, zone, starred, folder, status,
            integrity, allocation, files, copyGroup, thread, answers, presumed, tags, flags, runs,
            position: findings.length,
        });
    }
    keptBlocks.clear();
    let withId, threads;
    return {
        ...data, people, findings,
        statuses: new Map(data.statuses),
        withId: (id) => (withId = withId ?? groupBy(findings, (finding) => finding.id)).get(id)?.[0],
        thread: (id) => (threads = threads ?? groupBy(findings, (finding) => finding.thread)).get(id) ?? [],
    };
}

const loadMessage = async (finding) => (await readBlock(`messages-${finding.chunk}`))[finding.place];
