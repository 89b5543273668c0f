// Shows a sender's HTML behind three walls, each meant to hold alone: it is rebuilt from a list of harmless tags,
// attributes and styles; its frame is sandboxed; and the page's Content-Security-Policy allows no script or request.
/* global element */
/* exported formattedBody */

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
    vertical-align white-space width max-width padding border border-top border-right border-bottom border-left
    border-collapse`)];

const FRAME_HEAD = `<!doctype html><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<style>body{font:15px/1.4 sans-serif;margin:12px;overflow-wrap:break-word}img{max-width:100%}
.link{color:#1a4f9c;text-decoration:underline dotted}
.absent{font:11px sans-serif;color:#555;background:#f3f3f3;border:1px dashed #aaa;padding:0 3px}</style>`;

const escaped = (text) => text.replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

// A form's controls and a document's images shadow properties of the same name, so those are read from the prototype.
const property = (type, name, node) => Reflect.get(type.prototype, name, node);
const attributeOf = (node, name) => Element.prototype.getAttribute.call(node, name);

function keptAttributes(node) {
    let kept = "";
    for (const name of KEPT_ATTRIBUTES) {
        const value = attributeOf(node, name);
        if (value !== null) kept += ` ${name}="${escaped(value)}"`;
    }
    if (attributeOf(node, "style") === null) return kept;
    const style = property(HTMLElement, "style", node);
    const rules = KEPT_STYLES.map((name) => [name, style.getPropertyValue(name)])
        .filter(([, value]) => /^[\w\s#%.,"'-]+$/.test(value.replace(/rgba?\(([\d\s.,]*)\)/g, "$1")));
    return `${kept} style="${escaped(rules.map((rule) => rule.join(":")).join(";"))}"`;
}

function rebuiltImage(node, images) {
    const source = attributeOf(node, "src") ?? "";
    const alt = attributeOf(node, "alt") ?? "";
    const own = /^cid:/i.test(source) ? images.get(source.slice(4)) : source;
    if (own && /^data:image\/(png|gif|jpeg);base64,[\w+/=\s]*$/.test(own)) {
        return `<img src="${escaped(own)}" alt="${escaped(alt)}"${keptAttributes(node)}>`;
    }
    return `<span class="absent" title="Not loaded: ${escaped(source)}">${escaped(alt || "image")}</span>`;
}

function rebuilt(node, images) {
    const type = property(Node, "nodeType", node);
    if (type === Node.TEXT_NODE) return escaped(node.data);
    if (type !== Node.ELEMENT_NODE) return "";
    const tag = property(Element, "localName", node);
    if (DROPPED_TAGS.has(tag)) return "";
    if (tag === "img") return rebuiltImage(node, images);
    const content = Array.from(property(Node, "childNodes", node), (child) => rebuilt(child, images)).join("");
    const target = tag === "a" ? attributeOf(node, "href") : null;
    if (target !== null) return `<span class="link" title="Link to ${escaped(target)}">${content}</span>`;
    if (tag === "body") {
        return `<body${keptAttributes(node)} text="${escaped(attributeOf(node, "text") ?? "")}">${content}`;
    }
    if (!KEPT_TAGS.has(tag)) return content;
    return tag === "br" || tag === "hr" ? `<${tag}>` : `<${tag}${keptAttributes(node)}>${content}</${tag}>`;
}

/** `images` maps a Content-ID to a data: URL. */
function formattedBody(html, images) {
    // A parsed document has no window, so nothing in it runs or loads.
    const parsed = new DOMParser().parseFromString(html, "text/html");
    return element("iframe", {
        sandbox: "",
        referrerpolicy: "no-referrer",
        title: "The message as formatted",
        srcdoc: FRAME_HEAD + rebuilt(property(Document, "body", parsed), images),
    });
}
