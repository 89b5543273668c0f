// The list of findings: search, filters, order and grouping. Only the rows in view exist as elements.
/* global byId, element, number, counted, shownDate, oneLine, groupBy, readBlock */
/* exported FindingList */

const TALLEST_LIST = 8e6; // pixels; browsers clip taller elements
const MOST_PRINTED_ROWS = 2000;
const NO_FOLDER = "(no folder)";

const folded = (text) => text.toLowerCase().replace(/^[\s"'<]+/, "");
const SORT_KEYS = {
    id: (finding) => finding.id,
    date: (finding) => finding.time ?? Number.MAX_SAFE_INTEGER,
    from: (finding) => folded(finding.from),
    subject: (finding) => folded(finding.subject),
    folder: (finding) => folded(finding.folder),
    integrity: (finding) => finding.integrity,
};

/** A pattern for each word and each "quoted phrase". */
function searchPatterns(query) {
    return (query.match(/"[^"]*"|[^\s"]+/g) ?? []).map((term) => oneLine(term.replaceAll('"', ""))).filter(Boolean)
        .map((term) => new RegExp(term.replace(/[.*+?^${}()|[\]\\]/g, "\\$&").replaceAll(" ", "\\s+"), "iu"));
}

function wordsOf(finding) {
    const { subject, from, to, folder, files } = finding;
    if (!finding.words) finding.words = [subject, from, to, folder, ...files].join("\n");
    return finding.words;
}

class FindingList {
    constructor(data, open) {
        Object.assign(this, { data, open, sorted: data.findings, lines: [], sortKey: "id", direction: 1, searches: 0 });
        this.matches = this.narrowing = this.chosen = null;
        this.collapsed = new Set();
        this.view = byId("rows");
        this.offerChoices("integrity", (finding) => finding.integrity);
        this.offerChoices("allocation", (finding) => finding.allocation);
        this.offerChoices("folder", (finding) => finding.folder || NO_FOLDER);
        for (const id of ["integrity", "allocation", "folder", "deleted", "grouping"]) {
            byId(id).addEventListener("change", () => this.refresh());
        }
        for (const button of byId("columns").children) {
            button.addEventListener("click", () => this.sortBy(button.value));
        }
        byId("search").addEventListener("input", () => this.search());
        byId("narrowing").addEventListener("click", () => this.narrow("", null));
        this.view.addEventListener("scroll", () => this.draw());
        this.view.addEventListener("keydown", (event) => this.step(event));
        window.addEventListener("resize", () => this.draw());
        window.addEventListener("beforeprint", () => this.drawForPrint());
        this.refresh();
    }

    offerChoices(id, valueOf) {
        const groups = groupBy(this.data.findings, valueOf);
        for (const value of [...groups.keys()].sort()) {
            byId(id).append(element("option", { value }, `${value} (${number(groups.get(value).length)})`));
        }
    }

    narrow(label, test) {
        this.narrowing = test;
        byId("narrowing").textContent = `${label} ×`;
        byId("narrowing").hidden = !test;
        this.refresh();
        byId("findings").scrollIntoView();
    }

    sortBy(name) {
        this.direction = name === this.sortKey ? -this.direction : 1;
        this.sortKey = name;
        const keys = this.data.findings.map(SORT_KEYS[name]);
        this.sorted = keys.map((_, i) => i)
            .sort((a, b) => (keys[a] < keys[b] ? -this.direction : keys[a] > keys[b] ? this.direction : a - b))
            .map((i) => this.data.findings[i]);
        for (const button of byId("columns").children) {
            button.dataset.order = button.value === name ? this.direction : "";
        }
        this.refresh();
    }

    /** Headers answer at once. Bodies follow chunk by chunk, until a newer search takes over. */
    async search() {
        const search = ++this.searches;
        const patterns = searchPatterns(byId("search").value);
        const inHeaders = (finding) => patterns.every((pattern) => pattern.test(wordsOf(finding)));
        this.matches = patterns.length > 0 ? new Set(this.data.findings.filter(inHeaders)) : null;
        const chunks = this.matches ? this.data.chunks : [];
        byId("progress").textContent = chunks.length > 0 ? "searching bodies…" : "";
        this.refresh();
        let lastShown = performance.now();
        for (const [n, findings] of chunks.entries()) {
            const texts = await readBlock(`data-text-${n}`);
            if (search !== this.searches) return;
            for (const finding of findings) {
                const text = texts[finding.place];
                const isFound = (pattern) => pattern.test(text) || pattern.test(wordsOf(finding));
                if (patterns.every(isFound)) this.matches.add(finding);
            }
            if (performance.now() - lastShown < 300) continue;
            byId("progress").textContent = `searching bodies… ${Math.floor((100 * n) / chunks.length)}%`;
            this.refresh(false);
            await new Promise((resume) => setTimeout(resume));
            if (search !== this.searches) return;
            lastShown = performance.now();
        }
        byId("progress").textContent = "";
        this.refresh(false);
    }

    refresh(rewind = true) {
        const [integrity, allocation, folder] = ["integrity", "allocation", "folder"].map((id) => byId(id).value);
        const deleted = byId("deleted").checked;
        const shown = this.sorted.filter((finding) => (!this.matches || this.matches.has(finding)) &&
            (!integrity || finding.integrity === integrity) && (!allocation || finding.allocation === allocation) &&
            (!folder || (finding.folder || NO_FOLDER) === folder) && (!deleted || finding.deleted) &&
            (!this.narrowing || this.narrowing(finding)));
        this.lines = this.grouped(shown);
        const total = counted(this.data.findings.length, "finding");
        byId("count").textContent = shown.length === this.sorted.length ? total : `${number(shown.length)} of ${total}`;
        if (rewind) this.view.scrollTop = 0;
        this.draw();
    }

    /** The findings, with a heading before each group. A thread runs from its oldest message. */
    grouped(findings) {
        const grouping = byId("grouping").value;
        if (!grouping) return findings;
        const byFolder = grouping === "folder";
        const groups = groupBy(findings, (finding) => (byFolder ? finding.folder || NO_FOLDER : finding.thread));
        const lines = [];
        for (const group of byFolder ? [...groups.keys()].sort() : groups.keys()) {
            const members = groups.get(group);
            if (!byFolder) members.sort((a, b) => SORT_KEYS.date(a) - SORT_KEYS.date(b));
            const heading = byFolder ? group : members[0].subject || "(no subject)";
            lines.push({ group, heading, size: members.length });
            if (!this.collapsed.has(group)) for (const member of members) lines.push(member);
        }
        return lines;
    }

    row(line) {
        if (line.heading) {
            const click = () => {
                if (!this.collapsed.delete(line.group)) this.collapsed.add(line.group);
                this.refresh(false);
            };
            return element("div", { class: "row heading", click }, this.collapsed.has(line.group) ? "▸" : "▾",
                element("bdi", {}, line.heading), element("small", {}, number(line.size)));
        }
        const cell = (name, text) => element("bdi", { class: name, title: text }, text);
        const open = () => this.open(line);
        return element("div", { class: "row", role: "option", "aria-selected": line === this.chosen, click: open },
            cell("id", String(line.id)), cell("date", shownDate(line.date) + (line.starred ? "*" : "")),
            cell("from", line.from),
            element("span", { class: "subject" }, cell("", line.subject || "(no subject)"),
                line.files.length > 0 && element("small", {}, counted(line.files.length, "file")),
                line.deleted && element("small", { class: "deleted" }, "deleted/moved")),
            cell("folder", line.folder),
            element("span", { class: "integrity" }, element("i", { class: `fill ${line.integrity}` }), line.integrity));
    }

    /** `scale` is how many pixels of rows one pixel of scrolling passes. */
    measure() {
        const rowHeight = parseFloat(getComputedStyle(this.view).getPropertyValue("--row"));
        const whole = this.lines.length * rowHeight;
        const room = this.view.clientHeight;
        const scale = whole > TALLEST_LIST ? (whole - room) / (TALLEST_LIST - room) : 1;
        return { rowHeight, height: Math.min(whole, TALLEST_LIST), scale };
    }

    draw() {
        const { rowHeight, height, scale } = this.measure();
        byId("spacer").style.height = `${height}px`;
        const top = this.view.scrollTop * scale;
        const first = Math.floor(top / rowHeight);
        const lines = this.lines.slice(first, first + Math.ceil(this.view.clientHeight / rowHeight) + 2);
        byId("window").style.top = `${this.view.scrollTop - (top % rowHeight)}px`;
        byId("window").replaceChildren(...lines.map((line) => this.row(line)));
        byId("nothing").hidden = this.lines.length > 0;
    }

    drawForPrint() {
        const rest = this.lines.length - MOST_PRINTED_ROWS;
        byId("printed").replaceChildren(...this.lines.slice(0, MOST_PRINTED_ROWS).map((line) => this.row(line)),
            rest > 0 ? element("p", {}, `${counted(rest, "more row")} not printed. Narrow the list first.`) : "");
    }

    choose(finding) {
        this.chosen = finding;
        const { rowHeight, scale } = this.measure();
        const top = this.lines.indexOf(finding) * rowHeight;
        const least = (top + rowHeight - this.view.clientHeight) / scale;
        if (top >= 0) this.view.scrollTop = Math.min(top / scale, Math.max(least, this.view.scrollTop));
        this.draw();
    }

    step(event) {
        const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
        if (!by) return;
        event.preventDefault();
        let at = this.lines.indexOf(this.chosen) + by;
        while (this.lines[at]?.heading) at += by;
        if (this.lines[at]) this.open(this.lines[at]);
    }
}
