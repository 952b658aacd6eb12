#include "render/checkpoint.h"

#include <fmt/format.h>

#include "compat/earlier_film.h"
#include "image/catcher.h"
#include "io/limits.h"
#include "render/identity.h"

namespace caustic {
namespace {

void put_header(BinaryWriter& out, const Image& header, const FilmChannels& channels) {
    const Provenance& origin = header.provenance;
    out.put(header.full_width, header.full_height, header.window, channels.code());
    out.put(origin.samples, origin.planned_samples, origin.seed, origin.fingerprint, origin.render_id);
    out.put(origin.sampling, origin.noise_area, uint32_t(origin.conservative), uint32_t(origin.gaussian_filter));
}

Image get_header(BinaryReader& in, FilmChannels& channels) {
    Image header;
    Provenance& origin = header.provenance;
    uint32_t code = 0;
    std::array<uint32_t, 2> marks{};
    in.get(header.full_width, header.full_height, header.window, code);
    in.get(origin.samples, origin.planned_samples, origin.seed, origin.fingerprint, origin.render_id);
    in.get(origin.sampling, origin.noise_area, marks);
    origin.conservative = marks[0] != 0;
    origin.gaussian_filter = marks[1] != 0;
    channels = FilmChannels::of_code(code);
    const Window& window = header.window;
    in.require(limits::image_size_fault(header.full_width, header.full_height).empty() && window.x0 >= 0 &&
                   window.x0 < window.x1 && window.x1 <= header.full_width && window.y0 >= 0 && window.y0 < window.y1 &&
                   window.y1 <= header.full_height,
               "its window is impossible");
    in.require(origin.samples.begin < origin.samples.end && origin.samples.end <= limits::samples_per_pixel,
               "its samples are impossible");
    return header;
}

}  // namespace

void save_checkpoint(const CheckpointPlan& plan, const Film& film, const BinaryWriter& learnt) {
    BinaryWriter out;
    out.put(plan.identity, uint32_t(film.photon_estimate), uint32_t(film.loses_light));
    put_header(out, plan.header, film.channels());
    out.put(sampling_version);
    out.put_list(learnt.bytes());
    out.put_list(film.next_sample);
    out.save(plan.path, checkpoint_format, film.sum_bytes());
}

Checkpoint::Checkpoint(std::string bytes, const std::string& name)
    : bytes_(std::move(bytes)), name_(name), reader_(bytes_, name, checkpoint_format) {
    std::array<uint32_t, 2> marks{};
    reader_.get(identity_);
    if (version() > 1) reader_.get(marks);
    photon_estimate_ = marks[0] != 0;
    loses_light_ = marks[1] != 0;
    if (version() > 2) {
        header_ = get_header(reader_, channels_);
        int learnt_under = 0;
        reader_.get(learnt_under);
        learnt_ = reader_.take_part();
        if (learnt_under != sampling_version) learnt_.reset();
    }
    reader_.get_list(next_sample_);
    reader_.require(!next_sample_.empty(), "it has no pixels");
    sums_ = reader_.take_rest();
}

void Checkpoint::load(Film& film, uint32_t end_sample) const {
    const auto possible = [&](uint32_t sample) { return sample >= film.first_sample() && sample <= end_sample; };
    reader_.require(next_sample_.size() == film.next_sample.size() && std::ranges::all_of(next_sample_, possible),
                    "its sample counts are impossible");
    reader_.require(film.set_sums(sums_), "its channels have the wrong size");
    film.next_sample = next_sample_;
    film.photon_estimate = photon_estimate_;
    film.loses_light = loses_light_;
}

Image Checkpoint::develop(int width, const Warn& warn) const {
    Image image = header_.value_or(Image{});
    FilmChannels channels = channels_;
    if (!header_) {
        std::vector<size_t> counts;
        for (uint32_t code = 0; code < FilmChannels::codes; ++code)
            counts.push_back(FilmChannels::of_code(code).names().size());
        const EarlierFilm film = infer_film({name_, next_sample_, sums_, Film::span_width}, counts, width);
        channels = FilmChannels::of_code(uint32_t(film.layout));
        image = {film.width, film.height, {0, 0, film.width, film.height}, {}, {}};
        image.provenance.samples = {film.first_sample, limits::samples_per_pixel};
        warn(
            fmt::format("{}: is from an earlier release, which did not record its frame; it is taken as {}x{} pixels "
                        "from sample {} on\n  if the image is sheared, give its --width",
                        name_, film.width, film.height, film.first_sample));
    }
    Provenance& origin = image.provenance;
    reader_.require(sums_.size() == image.window.area() * channels.names().size() * sizeof(double),
                    "its channels have the wrong size");
    Film film(image.window, origin.samples.begin, channels);
    load(film, origin.samples.end);
    const auto [least, most] = std::ranges::minmax(next_sample_);
    if (least == origin.samples.begin)
        warn(name_ +
             ": some pixels have no whole sample yet, and are rough or black\n  run its render's command again to "
             "finish it");
    origin.samples.end = std::max(least, origin.samples.begin + 1);
    // Only where all pixels have the same samples is it a part of its render.
    if (least != most || least == origin.samples.begin || !header_) origin.render_id = identity_;
    if (!header_) origin.planned_samples = origin.samples.end;
    origin.photon_estimate = photon_estimate_;
    origin.conservative = origin.conservative && !loses_light_;
    image.channels = std::move(film).develop();
    add_catcher_layer(image);
    return image;
}

}  // namespace caustic
