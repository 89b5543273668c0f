// The map of the evidence and the timeline. A click on either narrows the list, through `narrow(label, test)`.
/* global INTEGRITY, element, shape, number, counted, byteCount, groupBy */
/* exported drawMaps, drawTimeline */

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
function stack(findings, x, width, height, title, click) {
    const groups = groupBy(findings, (finding) => finding.integrity);
    let y = 100;
    return shape("g", { class: "stack", click }, shape("title", {}, title),
        shape("rect", { class: "target", x, y: 0, width, height: 100 }),
        INTEGRITY.filter((word) => groups.has(word)).map((word) => {
            const part = (height * groups.get(word).length) / findings.length;
            y -= part;
            return shape("rect", { class: `fill ${word}`, x, y, width, height: part });
        }));
}

const picture = (width, label, ...content) =>
    shape("svg", { viewBox: `0 0 ${width} 100`, preserveAspectRatio: "none", role: "img", "aria-label": label },
        ...content);

const lane = (name, kind, content) =>
    element("div", { class: `lane ${kind}` }, element("span", { class: "lane-name" }, name), content);

/** The lanes that show the bytes from `begin` to `end`. Spans are [begin, end] in the same count. */
function lanes(begin, end, mail, marks, narrow) {
    const offsetAt = (share) => byteCount(Math.floor(begin + (end - begin) * share));
    const placeOf = (cell) => `${offsetAt(cell / MAP_CELLS)} to ${offsetAt((cell + 1) / MAP_CELLS)}`;
    const cellAt = (offset) => Math.floor(((offset - begin) / (end - begin)) * MAP_CELLS);
    const cellsOf = (spans) => {
        const cells = new Set();
        for (const [from, to] of spans) {
            const last = Math.min(MAP_CELLS - 1, cellAt(to - 1));
            for (let cell = Math.max(0, cellAt(from)); cell <= last; ++cell) cells.add(cell);
        }
        return [...cells];
    };
    const inCell = Array.from({ length: MAP_CELLS }, () => []);
    for (const [finding, spans] of mail) {
        for (const cell of cellsOf(spans)) inCell[cell].push(finding);
    }
    const most = Math.max(...inCell.map((here) => here.length));
    const bars = inCell.map((here, cell) => here.length > 0 && stack(here, cell, 1, 20 + (80 * here.length) / most,
        `${counted(here.length, "finding")}, ${placeOf(cell)}`, () => {
            const chosen = new Set(here);
            narrow(`At ${placeOf(cell)}`, (finding) => chosen.has(finding));
        }));
    const markLane = ([name, kind, spans]) => lane(name, "thin", spans.length === 0
        ? element("span", { class: "none" }, "none")
        : picture(MAP_CELLS, name, cellsOf(spans).map((x) =>
            shape("rect", { class: `fill ${kind}`, x, width: 1, height: 100 }, shape("title", {}, placeOf(x))))));
    return [
        lane("Mail", "tall", picture(MAP_CELLS, "Where mail lies", bars)),
        ...marks.map(markLane),
        lane("", "axis", element("div", {}, [0, 0.25, 0.5, 0.75, 1].map((at) => element("span", {}, offsetAt(at))))),
    ];
}

/** Draws `items` end to end, and again enlarged if all the mail lies in a small part of them. */
function drawMap(title, items, findings, narrow) {
    const starts = new Map();
    let size = 0;
    for (const item of items) {
        starts.set(item.id, size);
        size += item.size;
    }
    // Runs are flat lists: offset, length, offset, length.
    const spansOf = (id, runs) => Array.from({ length: runs.length / 2 },
        (_, i) => [starts.get(id) + runs[2 * i], starts.get(id) + runs[2 * i] + runs[2 * i + 1]]);
    const mail = findings.map((finding) => [finding, spansOf(finding.item, finding.runs)]);
    const marks = [
        ["Indexes", "index", items.flatMap((item) => spansOf(item.id, item.indexes))],
        ["Unreadable", "unreadable", items.flatMap((item) => spansOf(item.id, item.unreadable))],
    ];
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
    for (const [from, to] of mail.flatMap(([, spans]) => spans)) {
        first = Math.min(first, from);
        last = Math.max(last, to);
    }
    const isCrowded = findings.length > 1 && last > first && last - first < size / 4;
    return element("figure", {},
        element("figcaption", {}, element("bdi", {}, title),
            element("span", {}, `${byteCount(size)} · ${counted(findings.length, "finding")}`)),
        bands.length > 0 && lane(items.length === 1 ? "Volumes" : "Files", "bands", element("div", {}, bands)),
        lanes(0, size, mail, marks, narrow),
        isCrowded && [
            element("p", { class: "enlarged" }, "The part that holds mail, enlarged"),
            lanes(first, last, mail, marks.filter(([, , spans]) => spans.length > 0), narrow),
        ]);
}

/** A few items get a map each. Among many, only disks do, and the other files share one. */
function drawMaps({ evidence, findings }, narrow) {
    const items = evidence.filter((item) => item.size > 0);
    const isDisk = (item) => item.volumes.length > 1 || item.volumes.some((volume) => volume.file_system);
    const alone = items.length <= MOST_SEPARATE_MAPS ? items : items.filter(isDisk).slice(0, 4 * MOST_SEPARATE_MAPS);
    const rest = items.filter((item) => !alone.includes(item));
    const inItem = groupBy(findings, (finding) => finding.item);
    const draw = (title, group) => drawMap(title, group, group.flatMap((item) => inItem.get(item.id) ?? []), narrow);
    const maps = alone.map((item) => draw(item.path, [item]));
    if (rest.length > 0) maps.push(draw(`${counted(rest.length, "file")}, laid end to end`, rest));
    return [...maps, integrityKey(findings, "index", "unreadable")];
}

// Periods count on the sender's clock, as dates are shown.
const PERIODS = [
    {
        name: "day",
        of: (date) => Math.floor(Date.parse(date.slice(0, 10)) / 864e5),
        label: (day) => new Date(day * 864e5).toISOString().slice(0, 10),
    },
    {
        name: "month",
        of: (date) => 12 * date.slice(0, 4) + (date.slice(5, 7) - 1),
        label: (month) => `${Math.floor(month / 12)}-${String((month % 12) + 1).padStart(2, "0")}`,
    },
    { name: "year", of: (date) => Number(date.slice(0, 4)), label: String },
];

function drawTimeline({ findings }, narrow) {
    const dated = findings.filter((finding) => finding.time !== null).sort((a, b) => a.time - b.time);
    if (dated.length === 0) return [element("p", { class: "none" }, "No finding has a date.")];

    // A few wrong clocks must not squeeze the rest into one bar: dates beyond the axis are counted under it.
    const trim = Math.floor(dated.length / 50);
    const [early, late] = [dated[trim].date, dated[dated.length - 1 - trim].date];
    const period = PERIODS.find((unit) => unit.of(late) - unit.of(early) < MOST_BARS) ?? PERIODS[2];
    const groups = groupBy(dated, (finding) => period.of(finding.date));
    const [low, high] = [period.of(early), period.of(late)].sort((a, b) => a - b);
    const slack = Math.max(3, (high - low) / 2);
    const shown = [...groups.keys()].filter((at) => at >= low - slack && at <= high + slack).sort((a, b) => a - b);
    const width = Math.max(12, shown[shown.length - 1] - shown[0] + 1);
    const first = shown[0] - Math.floor((width - (shown[shown.length - 1] - shown[0] + 1)) / 2);
    const most = Math.max(...shown.map((at) => groups.get(at).length));

    const bars = shown.map((at) => stack(groups.get(at), at - first + 0.08, 0.84,
        Math.max(2, (100 * groups.get(at).length) / most),
        `${period.label(at)}: ${counted(groups.get(at).length, "finding")}`,
        () => narrow(`Dated ${period.label(at)}`,
            (finding) => finding.time !== null && period.of(finding.date) === at)));
    const ticks = [0, 1, 2, 3].map((quarter) => {
        const at = Math.floor((width * (quarter + 0.5)) / 4);
        const tick = element("span", {}, period.label(first + at));
        tick.style.left = `${(100 * (at + 0.5)) / width}%`;
        return tick;
    });
    const aside = (label, test) => {
        const count = findings.filter(test).length;
        return count > 0 && element("button", { click: () => narrow(label, test) }, `${label}: ${number(count)}`);
    };
    const dateIs = (test) => (finding) => finding.time !== null && test(period.of(finding.date));
    return [
        element("figure", {},
            element("figcaption", {}, `Findings per ${period.name}`,
                element("span", {}, `tallest bar: ${number(most)}`)),
            element("div", { class: "bars" }, picture(width, "Findings over time", bars)),
            element("div", { class: "ticks" }, ticks)),
        integrityKey(dated),
        element("p", { class: "asides" },
            aside(`Before ${period.label(first)}`, dateIs((at) => at < shown[0])),
            aside(`After ${period.label(first + width - 1)}`, dateIs((at) => at > shown[shown.length - 1])),
            aside("No date", (finding) => finding.time === null)),
    ];
}
