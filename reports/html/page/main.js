// Starts the page, and keeps it as its address says. All that the reader does goes through the address.
/* global byId, element, counted, loadCase, loadMessage, drawMaps, drawTimeline, readAddress, listAddress,
   findingAddress, highlighter, prepareFormattedForPrint, FilterBar, FindingList, Marks, MessageView, PeopleTable,
   Search */

const VIEWS = ["summary", "findings", "people", "details"];

class Report {
    constructor(data) {
        Object.assign(this, { data, filter: {}, listed: null, search: null, visits: 0, listings: 0 });
        this.marks = new Marks(data, () => this.onMarks());
        this.filters = new FilterBar(data, this.marks, (changes) => this.changeFilter(changes));
        this.list = new FindingList(data, this.marks, {
            open: (finding, isStep) => this.go(findingAddress(finding.id, this.filter), isStep && this.isReading()),
            sortBy: (order) => this.changeFilter({ order }),
        });
        this.message = new MessageView(data, this.marks);
        this.people = new PeopleTable(data);
        byId("print-list").addEventListener("click", () => this.go(listAddress(this.filter)).then(() => print()));
        byId("tag-all").addEventListener("change", ({ target }) => this.tagAll(target.value));
        window.addEventListener("hashchange", () => this.follow());
        window.addEventListener("beforeprint", () => this.prepareForPrint());
    }

    isReading() {
        return document.body.classList.contains("reading");
    }

    go(address, replaces = false) {
        if (address !== location.hash) history[replaces ? "replaceState" : "pushState"](null, "", address);
        return this.follow();
    }

    /** An open message closes, as the new list may not have it. */
    changeFilter(changes) {
        this.go(listAddress({ ...this.filter, ...changes }), !this.isReading());
    }

    async follow() {
        const visit = ++this.visits;
        const { page, filter } = readAddress();
        const [, wanted] = /^finding-(.*)/.exec(page) ?? [];
        const view = wanted !== undefined ? "findings" : VIEWS.includes(page) ? page : "summary";
        if (view !== document.body.dataset.view || wanted !== undefined) window.scrollTo(0, 0);
        document.body.dataset.view = view;
        document.body.classList.toggle("reading", wanted !== undefined);
        for (const link of document.querySelectorAll("nav a")) {
            link.setAttribute("aria-current", link.dataset.view === view && "page");
        }
        if (view === "summary") this.drawCharts(page);
        if (view === "people") this.people.draw();
        if (view !== "findings") return;

        this.filter = filter;
        document.querySelector("nav [data-view=findings]").href = listAddress(filter);
        const finding = /^\d+$/.test(wanted) ? this.data.withId(Number(wanted)) : undefined;
        byId("message").dataset.finding = "";
        if (wanted === undefined) byId("message").replaceChildren();
        else if (!finding) byId("message").replaceChildren(...this.message.drawAbsent(wanted, filter));
        const listing = this.showList(filter);
        this.list.choose(finding ?? (wanted === undefined ? this.list.chosen : null));
        if (finding) await this.showMessage(finding, visit);
        await listing;
    }

    drawCharts(page) {
        if (!byId("maps").hasChildNodes()) {
            byId("maps").append(...drawMaps(this.data));
            byId("periods").append(...drawTimeline(this.data));
        }
        if (page === "map" || page === "timeline") byId(page).scrollIntoView();
    }

    showList(filter) {
        const conditions = this.filters.show(filter);
        if (this.listed !== listAddress(filter)) {
            this.listed = listAddress(filter);
            this.listing = this.drawList(filter, conditions.filter(({ test }) => test));
        }
        const listing = this.listing;
        return listing.then(() => listing === this.listing && byId("rows").setAttribute("aria-busy", false));
    }

    async drawList({ search = "", order, grouping }, conditions) {
        const listing = ++this.listings;
        if (search !== this.search?.text) this.search = search.trim() ? new Search(this.data, search) : null;
        byId("reading").textContent = this.search?.reading ?? "";
        byId("rows").setAttribute("aria-busy", true);
        byId("rows").scrollTop = 0;
        const show = (findings, done) => {
            byId("progress").textContent = done < 1 ? `so far: searching, ${Math.floor(100 * done)}%` : "";
            this.list.show(findings, grouping);
            this.marks.offerForAll(done < 1 ? 0 : findings.length);
        };
        const passing = this.list.inOrder(order).filter((finding) => conditions.every(({ test }) => test(finding)));
        if (!this.search) return show(passing, 1);
        show([], 0);
        for await (const [findings, done] of this.search.narrow(passing)) {
            if (listing !== this.listings) return;
            show(findings, done);
        }
    }

    async showMessage(finding, visit) {
        const { search, filter } = this;
        const hits = search && finding.files > 0 ? await search.attachmentsHit(finding) : new Set();
        const content = await this.message.draw(finding, await loadMessage(finding),
            { filter, hits, highlighted: highlighter(search?.terms ?? []), step: (by) => this.step(by) });
        if (visit !== this.visits) return;
        const focused = byId("message").contains(document.activeElement) && document.activeElement.id;
        byId("message").replaceChildren(...content);
        byId("message").dataset.finding = finding.id;
        byId("message").scrollTop = 0;
        if (focused !== false || !byId("rows").offsetParent) {
            (byId(focused) ?? byId("message")).focus({ preventScroll: true });
        }
    }

    step(by) {
        const next = this.list.neighbour(by);
        if (next) this.go(findingAddress(next.id, this.filter), true);
    }

    /** Rows stay where they are until the filter changes, so that the reviewer does not lose the place. */
    onMarks() {
        this.filters.offerTags();
        this.marks.offerForAll(byId("progress").textContent ? 0 : this.list.shown.length);
        this.list.draw();
    }

    tagAll(choice) {
        const [findings, isWanted, tag] = [this.list.shown, choice[0] === "+", choice.slice(1)];
        byId("tag-all").value = "";
        const question = `${isWanted ? "Add" : "Remove"} the tag "${tag}" ${isWanted ? "to" : "from"} ` +
            `${counted(findings.length, "finding")}?`;
        if (!tag || (findings.length > 1 && !confirm(question))) return;
        this.marks.setTag(findings, tag, isWanted);
        this.follow();
    }

    prepareForPrint() {
        for (const details of document.querySelectorAll("details")) details.open = true;
        if (this.isReading()) prepareFormattedForPrint();
        else this.list.drawForPrint();
    }
}

async function start() {
    const data = await loadCase();
    for (const node of document.querySelectorAll(".clock")) {
        node.textContent = data.zone ? `in the zone ${data.zone}` : "on each sender's clock";
    }
    document.documentElement.style.setProperty("--case", `"${CSS.escape(byId("case").textContent)}"`);
    if (data.caution) byId("summary").prepend(element("p", { class: "caution" }, data.caution));
    await new Report(data).follow();
    byId("loading").hidden = true;
}

function showFailure(cause) {
    byId("loading").hidden = false;
    byId("loading").textContent = "Part of this report cannot be shown. It may not have been copied whole, or the " +
        `browser may be too old: it needs Chrome 105, Firefox 113 or Safari 16.4. (${cause})`;
}

window.addEventListener("unhandledrejection", (event) => showFailure(event.reason));
start();
