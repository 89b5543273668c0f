// The filters of the list. They live in the address, so that Back, Forward, a reload and a link all keep them.
/* global byId, element, number, folded, groupBy, placeFilter */
/* exported NO_FOLDER, readAddress, listAddress, findingAddress, FilterBar */

const NO_FOLDER = "(no folder)";
const NO_TAG = "(no tag)";
const MOST_SUGGESTED_PEOPLE = 200;

/** "#finding-12?from=ann" is { page: "finding-12", filter: { from: "ann" } }. */
function readAddress() {
    const [, page, rest] = /^#?([^?]*)\??(.*)/.exec(location.hash);
    return { page, filter: Object.fromEntries(new URLSearchParams(rest)) };
}

function addressOf(page, filter) {
    const rest = String(new URLSearchParams(Object.entries(filter).filter(([, value]) => value)));
    return `#${page}${rest && "?"}${rest}`;
}

const listAddress = (filter) => addressOf("findings", filter);
const findingAddress = (id, filter) => addressOf(`finding-${id}`, filter);

/** For each person, whether `wanted` is part of the name or address. In angle brackets it is a whole address. */
function peopleMatching({ people }, wanted) {
    const [, address] = /^<(.+)>$/.exec(wanted.trim().toLowerCase()) ?? [];
    const part = folded(wanted.trim());
    return people.map((person) => (address
        ? person.address.toLowerCase() === address
        : folded(`${person.name} <${person.address}>`).includes(part)));
}

function senderTest(data, wanted) {
    if (/^<.+>$/.test(wanted.trim())) {
        const matches = peopleMatching(data, wanted);
        return (finding) => finding.senders.some((person) => matches[person]);
    }
    const [part, known] = [folded(wanted.trim()), new Map()];
    return ({ from }) => known.get(from) ?? known.set(from, folded(from).includes(part)).get(from);
}

function recipientTest(data, wanted) {
    const matches = peopleMatching(data, wanted);
    return (finding) => finding.recipients.some((person) => matches[person]);
}

function dayTest(day, holds) {
    const start = Date.parse(`${day}T00:00Z`) / 1000;
    return ({ clock }) => clock !== null && holds(clock - start);
}

const folderOf = (finding) => finding.folder || NO_FOLDER;

/** For each filter but the search: its value in words, and the test of a finding. */
const CONDITIONS = {
    from: (value, data) => [`from ${value}`, senderTest(data, value)],
    to: (value, data) => [`to, cc or bcc ${value}`, recipientTest(data, value)],
    since: (value) => [`on or after ${value}`, dayTest(value, (seconds) => seconds >= 0)],
    until: (value) => [`on or before ${value}`, dayTest(value, (seconds) => seconds < 86400)],
    status: (value, data) => [`status ${data.statuses.get(value) ?? value}`, (finding) => finding.status === value],
    folder: (value) => [`folder ${value}`, (finding) => `${folderOf(finding)}/`.startsWith(`${value}/`)],
    integrity: (value) => [`integrity ${value}`, (finding) => finding.integrity === value],
    allocation: (value) => [`allocation ${value}`, (finding) => finding.allocation === value],
    having: (value) => [havingInWords(value), (finding) => havingOf(finding).includes(value)],
    tag: (value, data, marks) => [`tag ${value}`, (finding) =>
        (value === NO_TAG ? marks.tagsOf(finding).length === 0 : marks.tagsOf(finding).includes(value))],
    thread: (value) => [`thread ${value}`, (finding) => finding.thread === Number(value)],
    undated: () => ["with no date", (finding) => finding.clock === null],
    place: (value, data) => placeFilter(data, value),
};

const havingInWords = (what) => (what === "assembled" ? "assembled from a store" : `with ${what}`);
const havingOf = (finding) => (finding.files > 0 ? ["attachments", ...finding.flags] : finding.flags);

class FilterBar {
    /** `change` takes the filters that the reader has changed. */
    constructor(data, marks, change) {
        Object.assign(this, { data, marks, change, form: byId("filters") });
        this.offer("status", (finding) => finding.status, (status) => data.statuses.get(status));
        this.offer("folder", folderOf);
        this.offer("integrity", (finding) => finding.integrity);
        this.offer("allocation", (finding) => finding.allocation);
        const having = new Set();
        for (const finding of data.findings) havingOf(finding).forEach((what) => having.add(what));
        for (const value of [...having].sort()) {
            byId("having").append(element("option", { value }, havingInWords(value)));
        }
        this.offerTags();
        const senders = [...groupBy(data.findings, (finding) => finding.senders[0])]
            .filter(([sender]) => data.people[sender]?.address).sort((a, b) => b[1].length - a[1].length);
        byId("addresses").append(...senders.slice(0, MOST_SUGGESTED_PEOPLE).map(([sender]) =>
            element("option", { value: `<${data.people[sender].address}>` }, data.people[sender].name)));

        const PAUSE_IN_TYPING = 200;
        this.form.addEventListener("input", ({ target }) => {
            clearTimeout(this.typing);
            if (target.tagName === "SELECT") return this.submit();
            this.typing = setTimeout(() => this.submit(), PAUSE_IN_TYPING);
            byId("rows").setAttribute("aria-busy", true);
        });
        byId("more").addEventListener("click", () => {
            byId("more").setAttribute("aria-expanded", this.form.classList.toggle("expanded"));
        });
    }

    controls() {
        return [...this.form.querySelectorAll("input, select")];
    }

    submit() {
        this.change(Object.fromEntries(this.controls().map(({ name, value }) => [name, value])));
    }

    offer(id, valueOf, labelOf = String) {
        const groups = groupBy(this.data.findings, valueOf);
        for (const value of [...groups.keys()].sort()) {
            const count = id === "folder" ? "" : ` (${number(groups.get(value).length)})`;
            byId(id).append(element("option", { value }, labelOf(value) + count));
        }
    }

    offerTags() {
        const { value: chosen, firstElementChild: any } = byId("tag");
        byId("tag").replaceChildren(any,
            ...[...this.marks.knownTags(), NO_TAG].map((value) => element("option", { value }, value)));
        byId("tag").value = chosen;
    }

    /** Sets the controls, and gives the conditions as { name, words, test }. */
    show(filter) {
        clearTimeout(this.typing);
        for (const control of this.controls()) {
            const value = filter[control.name] ?? "";
            if (control.value !== value) control.value = value;
        }
        const conditions = Object.keys(CONDITIONS).filter((name) => filter[name]?.trim()).map((name) => {
            const [words, test] = CONDITIONS[name](filter[name], this.data, this.marks);
            return { name, words, test };
        });
        if (filter.search?.trim()) conditions.unshift({ name: "search", words: `search ${filter.search}` });
        byId("conditions").replaceChildren(...conditions.map(({ name, words }) => element("button",
            { class: "chip", title: "Remove this filter", click: () => this.change({ [name]: "" }) },
            element("bdi", {}, words))));
        return conditions;
    }
}
