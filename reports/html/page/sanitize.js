// Shows a sender's HTML behind three walls, each meant to hold alone: it is rebuilt from a list of harmless tags,
// attributes and styles; its frame is sandboxed; and the page's Content-Security-Policy allows no script or request.
/* global element */
/* exported formattedBody, prepareFormattedForPrint */

const wordSet = (words) => new Set(words.trim().split(/\s+/));

const KEPT_TAGS = wordSet(`
    address b bdi big blockquote br caption center cite code dd del div dl dt em font h1 h2 h3 h4 h5 h6 hr i ins kbd li
    ol p pre q s samp small span strike strong sub sup table tbody td tfoot th thead tr tt u ul var`);
// Other tags give way to their content, but for these, whose content is not for reading.
const DROPPED_TAGS = wordSet("script style template title svg math iframe noembed noframes");
const KEPT_ATTRIBUTES = wordSet(`
    align bgcolor border cellpadding cellspacing color colspan dir face height nowrap rowspan size start valign width`);
// Nothing here can load a resource or move content over other content.
const KEPT_STYLES = [...wordSet(`
    color background-color font-family font-size font-style font-weight line-height text-align text-decoration-line
    vertical-align white-space width max-width padding-top padding-right padding-bottom padding-left border border-top
    border-right border-bottom border-left border-collapse`)];
const HIDING_STYLES = ["display", "visibility", "opacity", "overflow-y", "height", "max-height"];
const MOST_STYLE_RULES = 1000;
const MOST_RULES_OF_AN_ELEMENT = 16;

// Indents are shares of what width is left, so that no depth of quoting uses it up.
const BODY_STYLE = `<style>
body,.body{display:flow-root;font:15px/1.4 sans-serif;margin:0;padding:12px;overflow-wrap:break-word}
img{max-width:100%}pre{white-space:pre-wrap}ul,ol,dd{padding-left:min(32px,8%);margin-left:0}
blockquote{margin:.5em 0;padding:0 0 0 8px!important;border-left:3px solid #b9c2cd!important;color:#4a5565}
blockquote,div,p{min-width:min(10em,40vw)}td div,td p,th div,th p{min-width:0}
blockquote::before,.unseen::before{font:600 10px sans-serif;letter-spacing:.04em;color:#566273}
blockquote::before{content:"QUOTED";display:block}blockquote blockquote::before{content:none}
.unseen{font:13px sans-serif;color:#6b4a00;background:#fff6e0;border:1px dashed #c9820a;padding:0 4px}
.unseen::before{content:"HIDDEN FROM ITS READER: ";color:inherit}
.link{color:#1a4f9c;text-decoration:underline dotted}
.absent{font:11px sans-serif;color:#555;background:#f3f3f3;border:1px dashed #aaa;padding:0 3px}</style>`;
const FRAME_HEAD = `<!doctype html><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
${BODY_STYLE}`;

const escaped = (text) => text.replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

// A form's controls and a document's images shadow properties of the same name, so those are read from the prototype.
const property = (type, name, node) => Reflect.get(type.prototype, name, node);
const attributeOf = (node, name) => Element.prototype.getAttribute.call(node, name);

/** The rules of the message's style sheets that hold on any screen, the weakest first. */
function styleRules(parsed) {
    const rules = [];
    for (const node of Document.prototype.querySelectorAll.call(parsed, "style")) {
        const sheet = new CSSStyleSheet(); // which follows no @import
        sheet.replaceSync(node.textContent);
        for (const rule of sheet.cssRules) {
            for (const selector of rule.selectorText?.split(",") ?? []) {
                const weight = 1000 * selector.split("#").length + selector.split(/[.[:]/).length;
                rules.push({ selector, weight, style: rule.style });
            }
        }
    }
    return rules.slice(0, MOST_STYLE_RULES).sort((a, b) => a.weight - b.weight);
}

/** Writes a parsed message out again as harmless HTML. `images` maps a Content-ID to a data: URL. */
class Rebuilder {
    constructor(parsed, images) {
        this.images = images;
        this.sheetStyles = new Map();
        for (const { selector, style } of styleRules(parsed)) {
            if (!CSS.supports(`selector(${selector})`)) continue;
            for (const node of Document.prototype.querySelectorAll.call(parsed, selector)) {
                if (!this.sheetStyles.has(node)) this.sheetStyles.set(node, []);
                const styles = this.sheetStyles.get(node);
                if (styles.push(style) > MOST_RULES_OF_AN_ELEMENT) styles.shift();
            }
        }
    }

    styleOf(node) {
        const styles = [...(this.sheetStyles.get(node) ?? [])];
        if (attributeOf(node, "style") !== null) styles.push(property(HTMLElement, "style", node));
        const values = new Map();
        for (const priority of ["", "important"]) {
            for (const style of styles) {
                for (const name of [...KEPT_STYLES, ...HIDING_STYLES]) {
                    const value = style.getPropertyValue(name);
                    if (value && style.getPropertyPriority(name) === priority) values.set(name, value);
                }
            }
        }
        return values;
    }

    image(node, style) {
        const source = attributeOf(node, "src") ?? "";
        const alt = attributeOf(node, "alt") ?? "";
        const own = /^cid:/i.test(source) ? this.images.get(source.slice(4)) : source;
        if (own && /^data:image\/(png|gif|jpeg|webp);base64,[\w+/=\s]*$/.test(own)) {
            return `<img src="${escaped(own)}" alt="${escaped(alt)}"${keptAttributes(node, "img", style)}>`;
        }
        return `<span class="absent" title="Not loaded: ${escaped(source)}">${escaped(alt || "image")}</span>`;
    }

    rebuilt(node, around = {}) {
        const type = property(Node, "nodeType", node);
        if (type === Node.TEXT_NODE) return /[\p{L}\p{N}]/u.test(node.data) ? marked(escaped(node.data), around)
            : escaped(node.data);
        if (type !== Node.ELEMENT_NODE) return "";
        const tag = property(Element, "localName", node);
        if (DROPPED_TAGS.has(tag)) return "";
        const style = this.styleOf(node);
        const hiding = hidingOf(node, style, around);
        if (tag === "img") return marked(this.image(node, style), { ...hiding, tiny: false });
        const content = Array.from(property(Node, "childNodes", node), (child) => this.rebuilt(child, hiding)).join("");
        const attributes = keptAttributes(node, tag, style);
        const target = tag === "a" ? attributeOf(node, "href") : null;
        if (target !== null) {
            return `<span class="link" title="Link to ${escaped(target)}"${attributes}>${content}</span>`;
        }
        if (tag === "body") return `<body${attributes} text="${escaped(attributeOf(node, "text") ?? "")}">${content}`;
        if (!KEPT_TAGS.has(tag)) return attributes ? `<span${attributes}>${content}</span>` : content;
        return tag === "br" || tag === "hr" ? `<${tag}>` : `<${tag}${attributes}>${content}</${tag}>`;
    }
}

const isTiny = (size) => parseFloat(size) === 0 || (/p[xt]$/.test(size) && parseFloat(size) <= 1);

/** How an element hides what is in it. A child can undo its parent's visibility and font size, but not the rest. */
function hidingOf(node, style, around) {
    const isClipped = style.get("overflow-y") === "hidden" &&
        (isTiny(style.get("height")) || isTiny(style.get("max-height")));
    const size = style.get("font-size") ?? "100%";
    return {
        gone: around.gone || isClipped || parseFloat(style.get("opacity")) === 0 ||
            (style.has("display") ? style.get("display") === "none" : attributeOf(node, "hidden") !== null),
        invisible: style.has("visibility") ? /hidden|collapse/.test(style.get("visibility")) : around.invisible,
        tiny: isTiny(size) || (around.tiny && /(%|\dem)$/.test(size)),
    };
}

const marked = (html, { gone, invisible, tiny }) =>
    (gone || invisible || tiny ? `<span class="unseen">${html}</span>` : html);

function keptAttributes(node, tag, style) {
    let kept = "";
    for (const name of KEPT_ATTRIBUTES) {
        const value = attributeOf(node, name);
        if (value !== null) kept += ` ${name}="${escaped(value)}"`;
    }
    const isIndent = (name) => /^padding-(left|right)$/.test(name) && !/^t[dh]$/.test(tag);
    const rules = KEPT_STYLES.map((name) => [name, style.get(name) ?? ""])
        .filter(([, value]) => /^[\w\s#%.,"'-]+$/.test(value.replace(/rgba?\(([\d\s.,]*)\)/g, "$1")))
        .map(([name, value]) => `${name}:${isIndent(name) ? `min(${value},4%)` : value}`);
    return rules.length > 0 ? `${kept} style="${escaped(rules.join(";"))}"` : kept;
}

/** The frame may run nothing. It shares the page's origin only so that the page can read its height. */
function formattedBody(html, images) {
    // A parsed document has no window, so nothing in it runs or loads.
    const parsed = new DOMParser().parseFromString(html, "text/html");
    const frame = element("iframe", {
        sandbox: "allow-same-origin",
        referrerpolicy: "no-referrer",
        title: "The message as formatted",
        srcdoc: FRAME_HEAD + new Rebuilder(parsed, images).rebuilt(property(Document, "body", parsed)),
        load() {
            const { body } = frame.contentDocument;
            const SCROLL_BAR = 20;
            const fit = () => {
                frame.style.height = `${body.offsetHeight + SCROLL_BAR}px`;
            };
            fit();
            new ResizeObserver(() => requestAnimationFrame(fit)).observe(frame);
        },
    });
    return element("div", { class: "formatted" }, frame, element("div", { class: "on-paper" }));
}

/** Browsers cut a frame off at the foot of a page, or through a line, so paper gets a copy of what is in it. */
function prepareFormattedForPrint() {
    for (const frame of document.querySelectorAll(".formatted iframe")) {
        const { head, body } = new DOMParser().parseFromString(frame.srcdoc, "text/html");
        const copy = element("div", { class: "body" }, [...body.childNodes]);
        copy.style.cssText = body.style.cssText;
        copy.style.color = body.style.color || body.text;
        copy.style.backgroundColor = body.style.backgroundColor || body.bgColor;
        const host = frame.nextSibling;
        (host.shadowRoot ?? host.attachShadow({ mode: "open" })).replaceChildren(head.querySelector("style"), copy);
    }
}
