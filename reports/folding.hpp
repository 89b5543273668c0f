#pragma once

#include <set>

#include "reports/fields.hpp"
#include "reports/report.hpp"

namespace mailcarve {

/// Lets the HTML and the PDF report show a message once, however many snapshots of its volume hold it unchanged.
class Folding {
public:
    Folding() = default;
    explicit Folding(const ReportRequest& request);

    /// The findings that are shown with another.
    const std::set<std::int64_t>& folded() const { return folded_; }
    /// Visits the selected findings but for those.
    void for_each_shown(const ReportRequest& request, Content content,
                        const std::function<void(const StoredFinding&)>& visit) const;
    /// Puts a section first that names all the places for which the finding stands, if they are several.
    void add_places(std::int64_t id, std::vector<Section>& sections) const;

private:
    std::set<std::int64_t> folded_;
    std::map<std::int64_t, Section> places_;
};

}  // namespace mailcarve
