#include "engine/volumes/filesystems/tsk_image.hpp"

#include "engine/base/error.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve {

struct TskImage::State {
    TSK_IMG_INFO image;  ///< first, as libtsk hands its address back
    const ByteSource* source;
};

TskImage::TskImage(const ByteSource& source, unsigned bytes_per_sector) : state_(std::make_unique<State>()) {
    state_->source = &source;
    const auto read = [](TSK_IMG_INFO* image, TSK_OFF_T offset, char* out, std::size_t length) -> ssize_t {
        reinterpret_cast<State*>(image)->source->read_into(offset, {reinterpret_cast<std::uint8_t*>(out), length});
        return static_cast<ssize_t>(length);
    };
    if (tsk_img_open_external(
            state_.get(), static_cast<TSK_OFF_T>(source.size()), bytes_per_sector, read, [](TSK_IMG_INFO*) {},
            [](TSK_IMG_INFO*, FILE*) {}) == nullptr) {
        throw Error(tsk_failure());
    }
}

TskImage::~TskImage() { tsk_img_close(get()); }

TSK_IMG_INFO* TskImage::get() const { return &state_->image; }

std::string tsk_failure() {
    const char* text = tsk_error_get();
    return text != nullptr ? to_utf8(trimmed(line_at(text, 0).text)) : "libtsk gives no reason";
}

}  // namespace mailcarve
