// A reviewer's tags and notes. The browser keeps them until they are saved as a file for `mailcarve tag --marks`.
/* global byId, element, number, counted, saveFile, readBlock */
/* exported Marks */

const USUAL_TAGS = ["relevant", "not-relevant", "privileged", "hot"];
const TAG_NAME = /^[^\p{Cc}\p{Z}!-/:-@[-`{-~](?:[^\p{Cc}\p{Z}!-/:-@[-`{-~]|[._/:-]){0,63}$/u;

class Marks {
    /** `changed` is called when the tags have changed. */
    constructor(data, changed) {
        Object.assign(this, { data, changed, key: `mailcarve-marks-${data.identity}` });
        Object.assign(this, { marks: {}, reviewer: "", isSaved: true, isKept: true });
        this.caseTags = new Set(data.findings.flatMap((finding) => finding.tags));
        this.load();
        window.addEventListener("storage", (event) => {
            if (event.key !== this.key) return;
            this.load();
            changed();
        });
        window.addEventListener("beforeunload", (event) => !this.isKept && !this.isSaved && event.preventDefault());
        byId("reviewer").addEventListener("input", ({ target }) => {
            this.reviewer = target.value;
            this.keep();
        });
        byId("save-marks").addEventListener("click", () => this.save());
    }

    load() {
        try {
            const { marks = {}, reviewer = "", isSaved = true } = JSON.parse(localStorage.getItem(this.key)) ?? {};
            Object.assign(this, { marks, reviewer, isSaved });
        } catch {
            // The browser keeps nothing for this page. The first mark will say so.
        }
        byId("reviewer").value = this.reviewer;
        this.drawState();
    }

    keep() {
        const { marks, reviewer, isSaved } = this;
        try {
            localStorage.setItem(this.key, JSON.stringify({ marks, reviewer, isSaved }));
            this.isKept = true;
        } catch {
            this.isKept = false;
        }
        this.drawState();
    }

    drawState() {
        const count = Object.keys(this.marks).length;
        byId("marks").hidden = count === 0;
        byId("mark-count").textContent = `${counted(count, "finding")} marked${this.isSaved ? "" : ", not saved"}`;
        byId("not-kept").hidden = this.isKept;
    }

    /** A mark's `tags` says of each tag that the reviewer has touched whether the finding is to have it. */
    edit(findings, change) {
        for (const finding of findings) {
            const mark = change(this.marks[finding.id] ?? { tags: [], note: "" }, finding);
            if (mark.tags.length > 0 || mark.note) this.marks[finding.id] = mark;
            else delete this.marks[finding.id];
        }
        this.isSaved = false;
        this.keep();
    }

    setTag(findings, tag, isWanted) {
        this.edit(findings, (mark, finding) => {
            // What a saved file may have told the case has to be taken back in so many words.
            const isNews = mark.wasSaved || isWanted !== finding.tags.includes(tag);
            const others = mark.tags.filter(([name]) => name !== tag);
            return { ...mark, tags: isNews ? [...others, [tag, isWanted]] : others };
        });
        this.changed();
    }

    tagsOf(finding) {
        const mark = this.marks[finding.id];
        if (!mark) return finding.tags;
        const tags = new Map([...finding.tags.map((tag) => [tag, true]), ...mark.tags]);
        return [...tags.keys()].filter((tag) => tags.get(tag));
    }

    knownTags() {
        const marked = Object.values(this.marks).flatMap((mark) => mark.tags.map(([tag]) => tag));
        return [...new Set([...USUAL_TAGS, ...this.caseTags, ...marked])];
    }

    async save() {
        const uids = await readBlock("uids");
        const lines = Object.entries(this.marks).map(([id, { tags, note }]) => JSON.stringify({
            uid: uids[this.data.withId(Number(id)).position],
            id: Number(id),
            add: tags.filter(([, isWanted]) => isWanted).map(([tag]) => tag),
            remove: tags.filter(([, isWanted]) => !isWanted).map(([tag]) => tag),
            note: note.trim() || undefined,
            by: this.reviewer.trim() || undefined,
        }));
        saveFile("marks.jsonl", `${lines.join("\n")}\n`);
        for (const mark of Object.values(this.marks)) mark.wasSaved = true;
        this.isSaved = true;
        this.keep();
    }

    /** The controls that mark one finding. */
    draw(finding) {
        const toggles = element("span", { class: "toggles" });
        const drawToggles = () => toggles.replaceChildren(...this.knownTags().map((tag) => element("button", {
            class: "toggle", value: tag, "aria-pressed": this.tagsOf(finding).includes(tag),
            click: ({ target }) => {
                const isWanted = target.getAttribute("aria-pressed") !== "true";
                target.setAttribute("aria-pressed", isWanted);
                this.setTag([finding], tag, isWanted);
            },
        }, tag)));
        const addTag = ({ target }) => {
            const tag = target.value.trim().toLowerCase().replace(/\s+/g, "-");
            target.setCustomValidity(!tag || TAG_NAME.test(tag) ? ""
                : "A tag has up to 64 letters and digits, and after the first also . _ - / :");
            if (!target.reportValidity() || !tag) return;
            target.value = "";
            this.setTag([finding], tag, true);
            drawToggles();
        };
        drawToggles();
        return element("div", { class: "review" }, toggles,
            element("input", { id: "new-tag", "aria-label": "Other tag", placeholder: "Other tag", change: addTag }),
            element("textarea", {
                id: "note", rows: 1, "aria-label": "Your note", placeholder: "Your note",
                input: ({ target }) => this.edit([finding], (mark) => ({ ...mark, note: target.value })),
            }, this.marks[finding.id]?.note));
    }

    /** Fills the control that marks all the listed findings. Its values are "+tag" and "-tag". */
    offerForAll(count) {
        const group = (label, sign) => element("optgroup", { label: `${label} all ${number(count)}` },
            this.knownTags().map((tag) => element("option", { value: sign + tag }, tag)));
        byId("tag-all").replaceChildren(element("option", { value: "" }, "Tag all…"),
            group("Add to", "+"), group("Remove from", "-"));
        byId("tag-all").disabled = count === 0;
    }
}
