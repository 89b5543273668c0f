// The list of findings, in order and in groups. Only the rows in view exist as elements.
/* global NO_FOLDER, byId, element, number, counted, shownTime, subjectOf, groupBy */
/* exported FindingList, byDate, personName */

const TALLEST_LIST = 8e6; // pixels; browsers clip taller elements
const MOST_PRINTED_ROWS = 2000;

const personName = ({ name, address }) => address || name;
const timeOf = ({ clock, zone }) => (clock === null ? Number.MAX_SAFE_INTEGER : clock - 60 * zone);
const byDate = (a, b) => timeOf(a) - timeOf(b) || a.id - b.id;

const sortable = (text) => text.toLowerCase().replace(/^[\s"'<]+/, "");
const SORT_KEYS = new Map(Object.entries({
    id: (finding) => finding.id,
    date: timeOf,
    from: (finding) => sortable(finding.from),
    to: (finding, { people }) => finding.recipients.slice(0, 1).map((at) => sortable(personName(people[at]))).join(),
    subject: (finding) => sortable(finding.subject),
    folder: (finding) => sortable(finding.folder),
    status: (finding) => finding.status,
    integrity: (finding) => finding.integrity,
}));

class FindingList {
    /** `open(finding, isStep)` and `sortBy(order)` say what the reader asks for. */
    constructor(data, marks, { open, sortBy }) {
        Object.assign(this, { data, marks, open, view: byId("rows"), order: "id", sorted: data.findings });
        Object.assign(this, { shown: [], lines: [], grouping: "", chosen: null, collapsed: new Set() });
        for (const button of byId("columns").children) {
            button.addEventListener("click", () => sortBy((this.order === button.value ? "-" : "") + button.value));
        }
        this.view.addEventListener("scroll", () => this.draw());
        this.view.addEventListener("keydown", (event) => this.onKey(event));
        window.addEventListener("resize", () => this.draw());
    }

    /** All findings in `order`: a column's name, after "-" to run backwards. */
    inOrder(order = "id") {
        const [name, direction] = order.startsWith("-") ? [order.slice(1), -1] : [order, 1];
        for (const button of byId("columns").children) button.dataset.order = button.value === name ? direction : "";
        if (order === this.order || !SORT_KEYS.has(name)) return this.sorted;
        const keys = this.data.findings.map((finding) => SORT_KEYS.get(name)(finding, this.data));
        this.order = order;
        this.sorted = keys.map((_, i) => i)
            .sort((a, b) => (keys[a] < keys[b] ? -direction : keys[a] > keys[b] ? direction : a - b))
            .map((i) => this.data.findings[i]);
        return this.sorted;
    }

    show(findings, grouping) {
        Object.assign(this, { shown: findings, grouping });
        this.lines = grouping ? this.grouped() : findings;
        const total = counted(this.data.findings.length, "finding");
        byId("count").textContent =
            findings.length === this.data.findings.length ? total : `${number(findings.length)} of ${total}`;
        this.draw();
    }

    /** The findings, with a heading before each group. A thread runs from its oldest message. */
    grouped(collapsed = this.collapsed) {
        const byFolder = this.grouping === "folder";
        const groups = groupBy(this.shown, (finding) => (byFolder ? finding.folder || NO_FOLDER : finding.thread));
        const lines = [];
        for (const group of byFolder ? [...groups.keys()].sort() : groups.keys()) {
            const members = groups.get(group);
            if (!byFolder) members.sort(byDate);
            lines.push({ group, heading: byFolder ? group : subjectOf(members[0]), size: members.length });
            if (!collapsed.has(group)) for (const member of members) lines.push(member);
        }
        return lines;
    }

    headingRow({ group, heading, size }) {
        const click = () => {
            if (!this.collapsed.delete(group)) this.collapsed.add(group);
            this.show(this.shown, this.grouping);
        };
        return element("div", { class: "row heading", click }, this.collapsed.has(group) ? "▸" : "▾",
            element("bdi", {}, heading), element("small", {}, number(size)));
    }

    row(line) {
        if (line.heading) return this.headingRow(line);
        const cell = (name, text) => element("bdi", { class: name, title: text }, text);
        const MOST_NAMED = 5;
        const recipients = line.recipients.slice(0, MOST_NAMED).map((at) => personName(this.data.people[at]));
        if (line.recipients.length > MOST_NAMED) recipients.push("…");
        return element("div", {
            class: "row", role: "option", "aria-selected": line === this.chosen, click: () => this.open(line),
        },
        cell("id", String(line.id)), cell("date", shownTime(line)), cell("from", line.from),
        cell("to", recipients.join(", ")),
        element("span", { class: "subject" }, cell("", subjectOf(line)),
            line.files > 0 && element("small", {}, counted(line.files, "file")),
            line.flags.includes("assembled") && element("small", {}, "assembled"),
            this.marks.tagsOf(line).map((tag) =>
                element("small", { class: line.tags.includes(tag) ? "tag" : "tag mark" }, tag))),
        cell("folder", line.folder),
        element("span", { class: "status" },
            element("small", { "data-status": line.status }, this.data.statuses.get(line.status))),
        element("span", { class: "integrity" }, element("i", { class: `fill ${line.integrity}` }), line.integrity));
    }

    /** `scale` is how many pixels of rows one pixel of scrolling passes. */
    measure() {
        const rowHeight = parseFloat(getComputedStyle(this.view).getPropertyValue("--row"));
        const whole = this.lines.length * rowHeight;
        const height = Math.min(whole, TALLEST_LIST);
        byId("spacer").style.height = `${height}px`;
        const room = this.view.clientHeight;
        return { rowHeight, scale: whole > height ? (whole - room) / (height - room) : 1 };
    }

    draw() {
        const { rowHeight, scale } = this.measure();
        const top = this.view.scrollTop * scale;
        const first = Math.floor(top / rowHeight);
        const lines = this.lines.slice(first, first + Math.ceil(this.view.clientHeight / rowHeight) + 2);
        byId("window").style.top = `${this.view.scrollTop - (top % rowHeight)}px`;
        byId("window").replaceChildren(...lines.map((line) => this.row(line)));
        byId("nothing").hidden = this.lines.length > 0;
    }

    drawForPrint() {
        const lines = this.grouping ? this.grouped(new Set()) : this.lines;
        const rest = lines.length - MOST_PRINTED_ROWS;
        byId("printed").replaceChildren(...lines.slice(0, MOST_PRINTED_ROWS).map((line) => this.row(line)),
            rest > 0 ? element("p", {}, `${counted(rest, "more row")} not printed. Narrow the list first.`) : "");
    }

    /** Marks the finding's row, and scrolls no further than it takes to see it. */
    choose(finding) {
        this.chosen = finding;
        const { rowHeight, scale } = this.measure();
        const top = this.lines.indexOf(finding) * rowHeight;
        const least = (top + rowHeight - this.view.clientHeight) / scale;
        if (top >= 0) this.view.scrollTop = Math.min(top / scale, Math.max(least, this.view.scrollTop));
        this.draw();
    }

    /** The finding before (-1) or after (1) the chosen one. */
    neighbour(by) {
        let at = this.lines.indexOf(this.chosen) + by;
        while (this.lines[at]?.heading) at += by;
        return this.lines[at];
    }

    onKey(event) {
        const by = { ArrowDown: 1, ArrowUp: -1, Enter: this.lines.includes(this.chosen) ? 0 : 1 }[event.key];
        if (by === undefined) return;
        event.preventDefault();
        const next = this.neighbour(by);
        if (next) this.open(next, true);
    }
}
