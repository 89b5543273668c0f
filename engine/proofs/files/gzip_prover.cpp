#include <optional>

#include "engine/proofs/files/provers.hpp"
#include "engine/proofs/files/stepping_prover.hpp"

namespace mailcarve {
namespace {

class GzipProver final : public SteppingProver {
public:
    std::string_view kind() const override { return "gzip"; }
    std::unique_ptr<FileProver> copy() const override { return std::make_unique<GzipProver>(*this); }

private:
    void step() override {
        if (!member_) return open_member();
        inflate_next(*member_, UINT64_MAX);
        if (member_->has_failed()) return contradict();
        if (!member_->has_ended()) return;
        hold(position());
        set_finished(true);
        member_.reset();
    }

    void open_member() {
        if (opening_.empty() && as_text(rest()).starts_with(gzip_opening)) {
            set_finished(false);
            member_.emplace(Inflater::Wrapping::gzip);
            return;
        }
        if (!gather(opening_, gzip_opening.size())) return;
        if (as_text(opening_) != gzip_opening) return standing().is_finished ? finish() : contradict();
        set_finished(false);
        member_.emplace(Inflater::Wrapping::gzip).step(opening_);
        opening_.clear();
    }

    Buffer opening_;
    std::optional<Inflater> member_;
};

}  // namespace

std::unique_ptr<FileProver> gzip_prover() { return std::make_unique<GzipProver>(); }

}  // namespace mailcarve
