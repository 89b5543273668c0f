// One finding: the message, and apart from it where it came from, so that neither can pass for the other.
/* global element, counted, shownTime, subjectOf, fieldList, titled, byDate, listAddress, findingAddress,
   formattedBody, picturesOf, drawAttachments, drawProvenance */
/* exported MessageView */

const MOST_LINKED_REPLIES = 12;
// Alone at the head of a message, "signs of tampering" would read as a verdict.
const BADGES = { "signs of tampering": "observations" };

class MessageView {
    constructor(data, marks) {
        Object.assign(this, { data, marks, preferredTab: "Text" });
    }

    linkTo(id) {
        const name = `Finding ${id}`;
        return this.data.withId(id) ? element("a", { href: findingAddress(id, this.filter) }, name)
            : element("span", {}, `${name} (outside this report)`);
    }

    /** Links to the message that it answers, to its answers and to its thread. */
    relations(finding) {
        const thread = [...this.data.thread(finding.thread)].sort(byDate);
        const described = (other, isPresumed) => element("div", {}, this.linkTo(other.id), " ",
            element("bdi", {}, other.from), `, ${shownTime(other)}`,
            isPresumed && element("small", {}, "Presumed from subject, people and dates: no header links the two."));
        const parent = finding.answers && this.data.findings.find((other) => other.copyGroup === finding.answers);
        const replies = thread.filter((other) => other.answers === finding.copyGroup);
        const rows = [
            finding.answers !== null &&
                ["In reply to", parent ? described(parent, finding.presumed) : "a message that is not in this report"],
            replies.length > 0 && ["Replies", [
                replies.slice(0, MOST_LINKED_REPLIES).map((reply) => described(reply, reply.presumed)),
                replies.length > MOST_LINKED_REPLIES && "The thread has more."]],
            thread.some((other) => other.copyGroup !== finding.copyGroup) && ["Thread",
                element("a", { href: listAddress({ thread: finding.thread, order: "date" }) },
                    counted(thread.length, "finding"))],
        ].filter(Boolean);
        return rows.length > 0 && element("dl", { class: "relations" },
            rows.map(([label, content]) => [element("dt", {}, label), element("dd", {}, content)]));
    }

    bodyViews(message, highlighted) {
        const plain = (content) => element("pre", { class: "text", dir: "auto" }, content);
        const note = (text) => element("p", { class: "none" }, text);
        const texts = () => message.bodies.map(([label, text]) =>
            [label && element("p", { class: "body-label" }, label), text && plain(highlighted(text))]);
        const views = new Map([["Text", () => (message.bodies.length > 0 ? texts() : note(message.no_text))]]);
        if (message.html !== null) {
            views.set("As formatted", async () => [
                note("Scripts, forms, links and remote pictures are disabled, and hidden text is shown as such."),
                formattedBody(message.html, await picturesOf(message)),
                message.bodies.length > 1 && [note("The message has more than this part. All its text:"), ...texts()],
            ]);
            views.set("HTML source", () => plain(message.html));
        }
        if (message.headers.length > 0) views.set("All headers", () => fieldList(message.headers));
        return views;
    }

    async body(message, highlighted) {
        const views = this.bodyViews(message, highlighted);
        const pane = element("div", { class: "pane" });
        const open = async (name) => {
            const content = element("div", {}, await views.get(name)());
            for (const tab of tabs) tab.setAttribute("aria-pressed", tab.textContent === name);
            pane.replaceChildren(content);
        };
        const tabs = [...views.keys()].map((name) =>
            element("button", { click: () => open(this.preferredTab = name) }, name));
        await open(views.has(this.preferredTab) ? this.preferredTab : "Text");
        return [element("div", { class: "tabs" }, tabs), pane];
    }

    toolbar(step) {
        const button = (id, name, click) => element("button", { id, class: "button", click }, name);
        return element("div", { class: "toolbar actions" },
            element("a", { id: "close", class: "button", href: listAddress(this.filter) }, "‹ List"),
            step && [button("previous", "Previous", () => step(-1)), button("next", "Next", () => step(1)),
                button("print", "Print", () => window.print())]);
    }

    /** `hits` are the positions of the attachments in which the search found something. */
    async draw(finding, message, { filter, step, highlighted, hits }) {
        this.filter = filter;
        const files = message.attachments.map((file, position) => (hits.has(position)
            ? { ...file, notes: ["The search matches the text of this file.", ...file.notes] } : file));
        const matched = files.filter((_, position) => hits.has(position)).map((file) => file.name).join(", ");
        return [
            this.toolbar(step), this.marks.draw(finding),
            element("header", {},
                element("p", { class: "badges" }, element("b", {}, `Finding ${finding.id}`),
                    element("small", { "data-status": finding.status }, this.data.statuses.get(finding.status)),
                    element("small", {}, element("i", { class: `fill ${finding.integrity}` }), finding.integrity),
                    finding.flags.map((flag) => element("small", {}, BADGES[flag] ?? flag)),
                    message.copy_count > 0 && element("small", {}, `found ${counted(message.copy_count + 1, "time")}`)),
                element("h3", { dir: "auto" }, highlighted(subjectOf(finding), "subject")),
                matched && element("p", { class: "warning" }, `The search matches the text of ${matched}.`)),
            element("div", { class: "mail" }, fieldList(message.heading), this.relations(finding),
                await this.body(message, highlighted), files.length > 0 && drawAttachments(files, highlighted),
                this.data.full_headers && message.headers.length > 0 &&
                    element("div", { class: "on-paper" }, titled("All headers", fieldList(message.headers)))),
            drawProvenance(message, (id) => this.linkTo(id)),
        ];
    }

    drawAbsent(name, filter) {
        this.filter = filter;
        return [this.toolbar(), element("p", { class: "caution", role: "alert" },
            `There is no finding ${name} in this report. ${this.data.is_selection
                ? "The report is a selection from its case." : ""}`)];
    }
}
