// Reads the blocks that reports/html/blocks.cpp writes: JSON, deflated, in base64.
/* global byId */
/* exported readBlock, loadCase, loadMessage */

async function readBlock(name) {
    const packed = atob(byId(name).textContent);
    const bytes = new Uint8Array(packed.length);
    for (let i = 0; i < packed.length; ++i) bytes[i] = packed.charCodeAt(i);
    const stream = new ReadableStream({
        start(source) {
            source.enqueue(bytes);
            source.close();
        },
    });
    return new Response(stream.pipeThrough(new DecompressionStream("deflate"))).json();
}

/** The evidence items, and a short row for each finding. `chunks[n]` are the findings whose rest is in blocks n. */
async function loadCase() {
    const [evidence, rows] = await Promise.all([readBlock("data-evidence"), readBlock("data-rows")]);
    const chunks = [];
    const findings = rows.map((row) => {
        const [id, chunk, item, subject, from, to, date, starred, time, folder, integrity, allocation, deleted, files,
            thread, runs] = row;
        if (!chunks[chunk]) chunks[chunk] = [];
        const finding = {
            id, chunk, item, subject, from, to, date, starred, time, folder, integrity, allocation, deleted, files,
            thread, runs,
            place: chunks[chunk].length,
            words: null,
        };
        chunks[chunk].push(finding);
        return finding;
    });
    return { evidence, findings, chunks, withId: new Map(findings.map((finding) => [finding.id, finding])) };
}

let openChunk = { number: -1, content: null };

async function loadMessage(finding) {
    if (openChunk.number !== finding.chunk) {
        const content = Promise.all([readBlock(`data-text-${finding.chunk}`), readBlock(`data-more-${finding.chunk}`)]);
        openChunk = { number: finding.chunk, content };
    }
    const [texts, details] = await openChunk.content;
    return { text: texts[finding.place], ...details[finding.place] };
}
