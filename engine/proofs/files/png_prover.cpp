#include <libdeflate.h>

#include <algorithm>
#include <array>
#include <optional>

#include "engine/base/text.hpp"
#include "engine/proofs/files/provers.hpp"
#include "engine/proofs/files/stepping_prover.hpp"

namespace mailcarve {
namespace {

/// Follows the rows of a picture, each of which opens with one of five filter types.
class PngRows {
public:
    PngRows() = default;

    explicit PngRows(Bytes header) {
        constexpr std::array<std::uint8_t, 7> channels = {1, 0, 3, 1, 2, 0, 4};
        struct Grid {
            std::uint64_t x, y, across, down;
        };
        const FieldReader fields(header, ByteOrder::big);
        const std::uint8_t colour = fields.u8(9), interlace = fields.u8(12);
        if (colour >= channels.size() || fields.u8(11) != 0 || interlace > 1) return;
        const std::uint64_t pixel_bits = channels[colour] * fields.u8(8);
        const std::vector<Grid> adam7 = {{0, 0, 8, 8}, {4, 0, 8, 8}, {0, 4, 4, 8}, {2, 0, 4, 4},
                                         {0, 2, 2, 4}, {1, 0, 2, 2}, {0, 1, 1, 2}};
        for (const Grid& grid : interlace ? adam7 : std::vector<Grid>{{0, 0, 1, 1}}) {
            const std::uint64_t width = (fields.u32(0) + grid.across - 1 - grid.x) / grid.across;
            const std::uint64_t height = (fields.u32(4) + grid.down - 1 - grid.y) / grid.down;
            if (width && height && pixel_bits) passes_.push_back({height, 1 + (width * pixel_bits + 7) / 8});
        }
    }

    bool are_all_there() const { return passes_.empty(); }

    bool accept(Bytes data) {
        constexpr std::uint8_t last_filter = 4;
        while (!passes_.empty() && next_row_ < data.size()) {
            if (data[next_row_] > last_filter) return false;
            next_row_ += passes_.front().row_length;
            if (--passes_.front().rows == 0) passes_.erase(passes_.begin());
        }
        next_row_ -= std::min<std::uint64_t>(next_row_, data.size());
        return true;
    }

private:
    struct Pass {
        std::uint64_t rows, row_length;
    };

    std::vector<Pass> passes_;
    std::uint64_t next_row_ = 0;
};

class PngProver final : public SteppingProver {
public:
    explicit PngProver(PngPicture picture) : inflates_(picture == PngPicture::inflated) {}

    std::string_view kind() const override { return "png"; }
    std::unique_ptr<FileProver> copy() const override { return std::make_unique<PngProver>(*this); }

private:
    enum class Part : std::uint8_t { signature, head, data, crc };
    static constexpr std::size_t signature_length = 8, picture_header_length = 13;

    void step() override {
        switch (part_) {
            case Part::signature:
                if (gather(field_, signature_length)) move_to(Part::head);
                return;
            case Part::head:
                return read_head();
            case Part::data:
                return read_data();
            case Part::crc:
                return read_crc();
        }
    }

    void move_to(Part part) {
        part_ = part;
        field_.clear();
    }

    void read_head() {
        if (!gather(field_, 8)) return;
        const bool is_first = type_.empty();
        left_ = FieldReader(field_, ByteOrder::big).u32(0);
        type_ = as_text(field_).substr(4);
        if (left_ > INT32_MAX || !std::all_of(type_.begin(), type_.end(), is_letter)) return contradict();
        // Apple's variant opens with another chunk, and packs its picture differently.
        is_picture_header_ = inflates_ && is_first && type_ == "IHDR" && left_ == picture_header_length;
        crc_ = libdeflate_crc32(0, type_.data(), type_.size());
        move_to(Part::data);
    }

    void read_data() {
        const Bytes data = slice(rest(), 0, left_);
        const std::uint64_t end = position() + data.size();
        crc_ = libdeflate_crc32(crc_, data.data(), data.size());
        left_ -= data.size();
        if (is_picture_header_ && gather(field_, picture_header_length)) {
            rows_ = PngRows(field_);
            picture_.emplace(Inflater::Wrapping::zlib);
        } else if (type_ == "IDAT" && picture_) {
            inflate_next(*picture_, data.size(), [this](Bytes output) {
                if (!rows_.accept(output)) contradict();
            });
            if (picture_->has_failed()) return contradict();
        }
        take(end - position());
        if (left_ == 0) move_to(Part::crc);
    }

    void read_crc() {
        if (!gather(field_, 4)) return;
        const bool is_last = type_ == "IEND";
        if (FieldReader(field_, ByteOrder::big).u32(0) != crc_ || (is_last && !rows_.are_all_there()))
            return contradict();
        hold(position());
        if (is_last) finish();
        move_to(Part::head);
    }

    bool inflates_;
    Part part_ = Part::signature;
    Buffer field_;
    std::string type_;
    bool is_picture_header_ = false;
    std::uint64_t left_ = 0;
    std::uint32_t crc_ = 0;
    std::optional<Inflater> picture_;
    PngRows rows_;
};

}  // namespace

std::unique_ptr<FileProver> png_prover(PngPicture picture) { return std::make_unique<PngProver>(picture); }

}  // namespace mailcarve
