// The map of the evidence and the timeline. Each bar is a link to the list of its findings.
/* global INTEGRITY, element, shape, number, counted, byteCount, shownDay, groupBy, listAddress */
/* exported drawMaps, drawTimeline, placeFilter */

const MAP_CELLS = 240;
const MOST_SEPARATE_MAPS = 6;
const MOST_BARS = 72;

function key(names) {
    return element("p", { class: "key" },
        names.map((name) => element("span", {}, element("i", { class: `fill ${name}` }), name)));
}

const integrityKey = (findings, ...more) =>
    key([...INTEGRITY.filter((word) => findings.some((finding) => finding.integrity === word)), ...more]);

/** One bar, stacked by integrity. In a picture 100 high, `height` is its share. */
function stack(findings, x, width, height, title, filter) {
    const groups = groupBy(findings, (finding) => finding.integrity);
    let y = 100;
    return shape("a", { class: "stack", href: listAddress(filter), tabindex: 0, "aria-label": title },
        shape("title", {}, title),
        shape("rect", { class: "target", x, y: 0, width, height: 100 }),
        INTEGRITY.filter((word) => groups.has(word)).map((word) => {
            const part = (height * groups.get(word).length) / findings.length;
            y -= part;
            return shape("rect", { class: `fill ${word}`, x, y, width, height: part });
        }));
}

function stepBetweenBars(event) {
    const next = { ArrowLeft: event.target.previousSibling, ArrowRight: event.target.nextSibling }[event.key];
    if (!next) return;
    event.preventDefault();
    next.focus();
}

const picture = (width, label, ...content) => shape("svg", {
    viewBox: `0 0 ${width} 100`, preserveAspectRatio: "none", role: "group", "aria-label": label,
    keydown: stepBetweenBars,
}, ...content);

const lane = (name, kind, content) =>
    element("div", { class: `lane ${kind}` }, element("span", { class: "lane-name" }, name), content);

/** Evidence items end to end. Places on the map count in bytes from the start of the first. */
class EvidenceMap {
    constructor(index, title, items, findings) {
        Object.assign(this, { index, title, items, findings, starts: new Map(), size: 0 });
        for (const item of items) {
            this.starts.set(item.id, this.size);
            this.size += item.size;
        }
    }

    /** Runs are flat lists: offset, length, offset, length. */
    forEachSpan(item, runs, visit) {
        const start = this.starts.get(item);
        for (let i = 0; i < runs.length; i += 2) visit(start + runs[i], start + runs[i] + runs[i + 1]);
    }
}

/** A few items get a map each. Among many, only disks do, and the other files share one. */
function mapsOf({ evidence, findings }) {
    const items = evidence.filter((item) => item.size > 0);
    const isDisk = (item) => item.volumes.length > 1 || item.volumes.some((volume) => volume.file_system);
    const alone = items.length <= MOST_SEPARATE_MAPS ? items : items.filter(isDisk).slice(0, 4 * MOST_SEPARATE_MAPS);
    const rest = items.filter((item) => !alone.includes(item));
    const inItem = groupBy(findings, (finding) => finding.item);
    const groups = alone.map((item) => [item.path, [item]]);
    if (rest.length > 0) groups.push([`${counted(rest.length, "file")}, laid end to end`, rest]);
    return groups.map(([title, group], index) =>
        new EvidenceMap(index, title, group, group.flatMap((item) => inItem.get(item.id) ?? [])));
}

/** What a bar of a map selects. `place` is "map-begin-end". */
function placeFilter(data, place) {
    const [index, begin, end] = place.split("-").map(Number);
    const map = mapsOf(data)[index];
    const here = new Set();
    for (const finding of map?.findings ?? []) {
        map.forEachSpan(finding.item, finding.runs, (from, to) => from < end && to > begin && here.add(finding));
    }
    return [`at bytes ${number(begin)} to ${number(end)} of ${map?.title}`, (finding) => here.has(finding)];
}

/** The lanes that show the bytes from `begin` to `end`. */
function lanes(map, begin, end, marks) {
    const offsetAt = (share) => byteCount(Math.floor(begin + (end - begin) * share));
    const placeOf = (cell) => `${offsetAt(cell / MAP_CELLS)} to ${offsetAt((cell + 1) / MAP_CELLS)}`;
    const cellStart = (cell) => begin + Math.ceil((cell * (end - begin)) / MAP_CELLS);
    const cellAt = (offset) => Math.floor(((offset - begin) * MAP_CELLS) / (end - begin));
    const forEachCell = (item, runs, visit) => map.forEachSpan(item, runs, (from, to) => {
        const last = Math.min(MAP_CELLS - 1, cellAt(to - 1));
        for (let cell = Math.max(0, cellAt(from)); cell <= last; ++cell) visit(cell);
    });
    const inCell = Array.from({ length: MAP_CELLS }, () => []);
    for (const finding of map.findings) {
        forEachCell(finding.item, finding.runs, (cell) => {
            if (inCell[cell][inCell[cell].length - 1] !== finding) inCell[cell].push(finding);
        });
    }
    const most = Math.max(...inCell.map((here) => here.length));
    const bars = inCell.map((here, cell) => here.length > 0 && stack(here, cell, 1, 20 + (80 * here.length) / most,
        `${counted(here.length, "finding")}, ${placeOf(cell)}`,
        { place: `${map.index}-${cellStart(cell)}-${cellStart(cell + 1)}` })).filter(Boolean);
    // Hundreds of stops would bar the way of the Tab key. The arrow keys reach the rest.
    for (const bar of bars.slice(1)) bar.setAttribute("tabindex", -1);
    const markLane = ([name, kind, runsOf]) => {
        const cells = new Set();
        for (const item of map.items) forEachCell(item.id, runsOf(item), (cell) => cells.add(cell));
        return lane(name, "thin", cells.size === 0
            ? element("span", { class: "none" }, "none")
            : picture(MAP_CELLS, name, [...cells].map((x) =>
                shape("rect", { class: `fill ${kind}`, x, width: 1, height: 100 }, shape("title", {}, placeOf(x))))));
    };
    return [
        lane("Mail", "tall", picture(MAP_CELLS, "Where mail lies", bars)),
        ...marks.map(markLane),
        lane("", "axis", element("div", {}, [0, 0.25, 0.5, 0.75, 1].map((at) => element("span", {}, offsetAt(at))))),
    ];
}

/** Draws the map, and again enlarged if all the mail lies in a small part of it. */
function drawMap(map) {
    const { title, items, findings, starts, size } = map;
    const marks = [["Indexes", "index", (item) => item.indexes],
        ["Unreadable", "unreadable", (item) => item.unreadable]];
    const band = (offset, length, name, kind) => {
        const node = element("span", { class: kind, title: `${name}, ${byteCount(length)}` });
        if (length > size / 25) node.append(name);
        Object.assign(node.style, { left: `${(100 * offset) / size}%`, width: `${(100 * length) / size}%` });
        return node;
    };
    const bands = items.length === 1
        ? items[0].volumes.map((volume) => band(volume.offset, volume.length,
            [volume.file_system, volume.description].filter(Boolean).join(" · "), volume.file_system ? "known" : ""))
        : items.filter((item) => item.size >= size / MAP_CELLS)
            .map((item) => band(starts.get(item.id), item.size, item.path.split("/").pop(), "known"));

    let [first, last] = [size, 0];
    for (const finding of findings) {
        map.forEachSpan(finding.item, finding.runs, (from, to) => {
            first = Math.min(first, from);
            last = Math.max(last, to);
        });
    }
    const isCrowded = findings.length > 1 && last > first && last - first < size / 4;
    return element("figure", {},
        element("figcaption", {}, element("bdi", {}, title),
            element("span", {}, `${byteCount(size)} · ${counted(findings.length, "finding")}`)),
        bands.length > 0 && lane(items.length === 1 ? "Volumes" : "Files", "bands", element("div", {}, bands)),
        lanes(map, 0, size, marks),
        isCrowded && [
            element("p", { class: "enlarged" }, "The part that holds mail, enlarged"),
            lanes(map, first, last, marks.filter(([, , runsOf]) => items.some((item) => runsOf(item).length > 0))),
        ]);
}

const drawMaps = (data) => [...mapsOf(data).map(drawMap), integrityKey(data.findings, "index", "unreadable")];

// Periods count on the clock that the list shows. `start` gives a period's first moment on it.
const DAY = 86400;
const monthOf = (date) => 12 * date.getUTCFullYear() + date.getUTCMonth();
const PERIODS = [
    { name: "day", digits: 10, of: (clock) => Math.floor(clock / DAY), start: (day) => day * DAY },
    {
        name: "month", digits: 7,
        of: (clock) => monthOf(new Date(clock * 1000)),
        start: (month) => new Date(0).setUTCFullYear(0, month) / 1000,
    },
    {
        name: "year", digits: 4,
        of: (clock) => new Date(clock * 1000).getUTCFullYear(),
        start: (year) => new Date(0).setUTCFullYear(year) / 1000,
    },
];

function drawTimeline({ findings }) {
    const dated = findings.filter((finding) => finding.clock !== null);
    if (dated.length === 0) return [element("p", { class: "none" }, "No finding has a date.")];

    // A few wrong clocks must not squeeze the rest into one bar: dates beyond the axis are counted under it.
    const clocks = new Float64Array(dated.map((finding) => finding.clock)).sort();
    const trim = Math.floor(dated.length / 50);
    const [early, late] = [clocks[trim], clocks[dated.length - 1 - trim]];
    const period = PERIODS.find((unit) => unit.of(late) - unit.of(early) < MOST_BARS) ?? PERIODS[2];
    const label = (at) => shownDay(period.start(at)).slice(0, period.digits);
    const firstDay = (at) => shownDay(period.start(at));
    const dayBefore = (at) => shownDay(period.start(at) - DAY);
    const groups = groupBy(dated, (finding) => period.of(finding.clock));
    const [low, high] = [period.of(early), period.of(late)];
    const slack = Math.max(3, (high - low) / 2);
    const shown = [...groups.keys()].filter((at) => at >= low - slack && at <= high + slack).sort((a, b) => a - b);
    const width = Math.max(12, shown[shown.length - 1] - shown[0] + 1);
    const first = shown[0] - Math.floor((width - (shown[shown.length - 1] - shown[0] + 1)) / 2);
    const most = Math.max(...shown.map((at) => groups.get(at).length));

    const bars = shown.map((at) => stack(groups.get(at), at - first + 0.08, 0.84,
        Math.max(2, (100 * groups.get(at).length) / most),
        `${label(at)}: ${counted(groups.get(at).length, "finding")}`,
        { since: firstDay(at), until: dayBefore(at + 1) }));
    const ticks = [0, 1, 2, 3].map((quarter) => {
        const at = Math.floor((width * (quarter + 0.5)) / 4);
        const tick = element("span", {}, label(first + at));
        tick.style.left = `${(100 * (at + 0.5)) / width}%`;
        return tick;
    });
    const aside = (name, count, filter) =>
        count > 0 && element("a", { href: listAddress(filter) }, `${name}: ${number(count)}`);
    const countIn = (test) => [...groups].reduce((sum, [at, group]) => sum + (test(at) ? group.length : 0), 0);
    const last = shown[shown.length - 1];
    return [
        element("figure", {},
            element("figcaption", {}, `Findings per ${period.name}`,
                element("span", {}, `tallest bar: ${number(most)}`)),
            element("div", { class: "bars" }, picture(width, "Findings over time", bars)),
            element("div", { class: "ticks" }, ticks)),
        integrityKey(dated),
        element("p", { class: "asides" },
            aside(`Before ${label(shown[0])}`, countIn((at) => at < shown[0]), { until: dayBefore(shown[0]) }),
            aside(`After ${label(last)}`, countIn((at) => at > last), { since: firstDay(last + 1) }),
            aside("No date", findings.length - dated.length, { undated: "yes" })),
    ];
}
