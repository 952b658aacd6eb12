#include "render/resume.h"

#include <filesystem>

#include "compat/earlier_checkpoint.h"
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
    Hasher hasher;
    hasher.add(id, window_, range_, options_.layers, options_.variance);
    if (options_.guides) hasher.bytes("guides");
    if (options_.noise) hasher.add(*options_.noise);
    return hasher.value();
}

Picture Resumption::picture(const Scene& scene, uint64_t fingerprint, const TransportOptions& transport) const {
    const uint64_t id = render_id(scene, fingerprint, bounds_, transport);
    return {transport, id, identity_of(id)};
}

std::optional<Picture> Resumption::begun(const Scene& scene, uint64_t fingerprint) const {
    if (!reader_) return {};
    for (const bool hurried : {false, true}) {
        if (hurried && !std::isfinite(options_.time_limit)) break;
        TransportOptions transport = options_.transport;
        transport.even = transport.even || hurried;
        if (const Picture own = picture(scene, fingerprint, transport); stored_ == own.identity) return own;
        const CheckpointClaim claim{
            reader_->version(), stored_,
            [&](int sampling) { return render_id(scene, fingerprint, bounds_, transport, sampling); },
            [&](uint64_t id) { return identity_of(id); }};
        if (const std::optional<EarlierPicture> earlier = earlier_picture(scene, claim)) {
            transport.default_chains_only = earlier->casts_short_chains_only();
            return Picture{transport, earlier->id, earlier->identity, earlier->sampling};
        }
    }
    return {};
}

void Resumption::load(Film& film) {
    film.load(*reader_, range_.end);
    reader_.reset();
    std::string().swap(bytes_);
}

}  // namespace caustic
