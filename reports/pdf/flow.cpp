#include "reports/pdf/flow.hpp"

#include <algorithm>
#include <utility>

#include "reports/pdf/command_lines.hpp"

namespace mailcarve::pdf {
namespace {

constexpr double first_top = 66;
constexpr double bottom = page_height - 62;
constexpr double label_width = 104;
constexpr double gutter = 8;

template <typename Visit>
void for_each_paragraph(std::string_view lines, const Visit& visit) {
    for (std::size_t at = 0; at <= lines.size();) {
        const std::size_t end = std::min(lines.find('\n', at), lines.size());
        visit(lines.substr(at, end - at));
        at = end + 1;
    }
}

}  // namespace

Flow::Flow(Canvas& canvas, std::string case_label, int page_count)
    : canvas_(canvas), case_label_(std::move(case_label)), page_count_(page_count) {}

void Flow::start_page() {
    if (page_++ > 0) canvas_.end_page();
    top_ = first_top;
    const auto margin_line = [&](std::string_view start, std::string_view end, double top) {
        canvas_.draw(canvas_.wrap(start, style::label, width - 130).front(), style::label, left, top);
        const TextLine last = canvas_.wrap(end, style::label, width).front();
        canvas_.draw(last, style::label, left + width - last.width, top);
    };
    margin_line(case_label_, chapter_, 34);
    canvas_.fill(left, 49, width, 0.5, hairline);
    canvas_.fill(left, bottom + 12, width, 0.5, hairline);
    margin_line("E-mail recovery report", "Page " + std::to_string(page_) + " of " + std::to_string(page_count_),
                bottom + 16);
}

void Flow::make_room(double height) {
    if (top_ + height > bottom) start_page();
}

double Flow::take(double height) {
    make_room(height);
    return std::exchange(top_, top_ + height);
}

std::vector<TextLine> Flow::wrap(std::string_view lines, const Style& style, double room) {
    std::vector<TextLine> wrapped;
    for_each_paragraph(lines, [&](std::string_view paragraph) {
        for (TextLine& line : canvas_.wrap(paragraph, style, room)) wrapped.push_back(std::move(line));
    });
    return wrapped;
}

void Flow::chapter(const std::string& name) {
    chapter_ = name;
    start_page();
    canvas_.bookmark(name, page_);
}

void Flow::heading(std::string_view title) {
    skip(9);
    make_room(4 * style::heading.line_height);
    text(title, style::heading);
    canvas_.fill(left, take(4), width, 0.5, hairline);
}

void Flow::text(std::string_view lines, const Style& style) {
    for (const TextLine& line : wrap(lines, style, width)) canvas_.draw(line, style, left, take(style.line_height));
}

void Flow::caption(std::string_view line) {
    make_room(5 * style::label.line_height);
    text(line, style::label);
    skip(2);
}

void Flow::quote(std::string_view lines, const Style& style, Colour bar) {
    constexpr double indent = 10;
    for_each_paragraph(lines, [&](std::string_view paragraph) {
        for (const TextLine& line : canvas_.wrap(paragraph, style, width - indent)) {
            const double top = take(style.line_height);
            canvas_.fill(left, top, 2.5, style.line_height + 0.3, bar);
            canvas_.draw(line, style, left + (line.right_to_left ? width - line.width : indent), top);
        }
    });
}

void Flow::commands(std::string_view caption, std::string_view lines) {
    constexpr std::size_t columns = 98;  // of 100 that fit
    const auto height_of = [](const std::string& group) {
        return style::exact.line_height * static_cast<double>(std::ranges::count(group, '\n') + 1);
    };
    std::vector<std::string> groups;
    double height = style::label.line_height;
    for_each_paragraph(lines, [&](std::string_view command) {
        for (std::string& group : copyable_lines(command, columns))
            height += height_of(groups.emplace_back(std::move(group)));
    });
    if (height <= bottom - first_top) make_room(height);
    text(caption, style::label);
    for (const std::string& group : groups) {
        make_room(height_of(group));
        text(group, style::exact);
    }
}

void Flow::field(const Field& field) {
    const Style& style = field.exact ? style::exact : style::value;
    const std::vector<TextLine> labels = wrap(field.label, style::label, label_width - gutter);
    const std::vector<TextLine> values = wrap(field.value, style, width - label_width);
    for (std::size_t i = 0; i < std::max(labels.size(), values.size()); ++i) {
        const double top = take(style.line_height);
        if (i < labels.size()) canvas_.draw(labels[i], style::label, left, top);
        if (i < values.size()) canvas_.draw(values[i], style, left + label_width, top);
    }
    skip(1);
}

void Flow::section(const Section& section) {
    if (section.fields.empty()) return;
    if (!section.title.empty()) heading(section.title);
    for (const Field& each : section.fields) field(each);
}

void Flow::finish() {
    canvas_.end_page();
    canvas_.finish();
}

}  // namespace mailcarve::pdf
