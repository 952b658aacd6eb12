#include "render/resume.h"

#include <filesystem>

#include "io/file.h"
#include "io/hash.h"

namespace caustic {

Resumption::Resumption(const BoundFile* bounds, const RenderOptions& options, const Window& window, SampleRange range)
    : bounds_(bounds), options_(options), window_(window), range_(range) {
    std::error_code ignored;
    if (options.checkpoint.empty() || !std::filesystem::exists(options.checkpoint, ignored)) return;
    bytes_ = read_file(options.checkpoint);
    reader_.emplace(bytes_, options.checkpoint, checkpoint_format).get(stored_);
}

uint64_t Resumption::identity_of(uint64_t id) const {
    return Hasher().add(id, window_, range_, options_.layers, options_.variance).value();
}

Picture Resumption::picture(const Scene& scene, uint64_t fingerprint, const TransportOptions& transport) const {
    const uint64_t id = render_id(first_render_id(scene, fingerprint, transport), scene, bounds_, transport);
    return {transport, id, identity_of(id)};
}

std::optional<Picture> Resumption::begun(const Scene& scene, uint64_t fingerprint, bool as_first_released) const {
    if (!reader_) return {};
    TransportOptions transport = options_.transport;
    const Picture asked = picture(scene, fingerprint, transport);
    if (stored_ == asked.identity) return asked;
    // Saved again, a checkpoint of release 0.1 names the bounds too.
    const uint64_t first_id = first_render_id(scene, fingerprint, transport);
    const uint64_t continued = identity_of(~asked.id);
    if (as_first_released && stored_ == (reader_->version() == 1 ? identity_of(first_id) : continued)) {
        transport.default_chains_only = true;
        return Picture{transport, first_id, continued, 1};
    }
    transport.even = true;
    if (const Picture hurried = picture(scene, fingerprint, transport);
        std::isfinite(options_.time_limit) && stored_ == hurried.identity)
        return hurried;
    return {};
}

void Resumption::load(Film& film) {
    film.load(*reader_, range_.end);
    reader_.reset();
    std::string().swap(bytes_);
}

}  // namespace caustic
