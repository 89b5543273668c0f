// Who wrote to whom, counted from the rows.
/* global byId, element, number, counted, shownDay, folded, listAddress */
/* exported PeopleTable */

const MOST_SHOWN_PAIRS = 500;

/** An address is one person under any name. Copies of a message count once. */
function pairsOf({ findings, people }) {
    const first = new Map();
    const same = people.map((person) => {
        const key = person.address ? `<${person.address.toLowerCase()}>` : person.name;
        if (!first.has(key)) first.set(key, { ...person, key, number: first.size });
        if (!first.get(key).name) first.get(key).name = person.name;
        return first.get(key);
    });
    const [pairs, seen] = [new Map(), new Set()];
    for (const { senders: [sender], recipients, clock, copyGroup } of findings) {
        if (sender === undefined || seen.has(copyGroup)) continue;
        seen.add(copyGroup);
        for (const to of new Set(recipients.map((at) => same[at]))) {
            const key = same[sender].number * first.size + to.number;
            if (!pairs.has(key)) pairs.set(key, { from: same[sender], to, count: 0, first: clock, last: clock });
            const pair = pairs.get(key);
            ++pair.count;
            if (clock === null) continue;
            pair.first = Math.min(pair.first ?? clock, clock);
            pair.last = Math.max(pair.last ?? clock, clock);
        }
    }
    for (const person of first.values()) person.words = folded(`${person.name} ${person.key}`);
    return [...pairs.values()].sort((a, b) => b.count - a.count);
}

function pairRow({ from, to, count, first, last }) {
    const person = ({ name, address }) => element("td", {}, element("bdi", {}, address || name),
        address && name && element("small", {}, element("bdi", {}, name)));
    const day = (clock) => element("td", { class: "day" }, clock !== null && shownDay(clock));
    return element("tr", {}, person(from), person(to),
        element("td", { class: "count" },
            element("a", { href: listAddress({ from: from.key, to: to.key }) }, number(count))),
        day(first), day(last));
}

class PeopleTable {
    constructor(data) {
        this.data = data;
        byId("person").addEventListener("input", () => this.draw());
    }

    draw() {
        this.pairs = this.pairs ?? pairsOf(this.data);
        const part = folded(byId("person").value.trim());
        const pairs = this.pairs.filter(({ from, to }) => from.words.includes(part) || to.words.includes(part));
        byId("pairs").replaceChildren(...pairs.slice(0, MOST_SHOWN_PAIRS).map(pairRow));
        byId("pair-count").textContent = counted(pairs.length, "pair") + (part && ` with "${byId("person").value}"`) +
            (pairs.length > MOST_SHOWN_PAIRS ? `, of which the ${MOST_SHOWN_PAIRS} busiest are shown` : "");
    }
}
