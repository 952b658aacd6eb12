#include "image/merge.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "image/catcher.h"
#include "image/exr.h"
#include "io/error.h"
#include "io/text.h"

namespace caustic {
namespace {

struct Part {
    const EncodedPart* file;
    Image header;

    [[nodiscard]] const Window& window() const { return header.window; }
    [[nodiscard]] const SampleRange& samples() const { return header.provenance.samples; }
};

[[noreturn]] void refuse(const std::string& message) { throw Error(Failure::bad_input, message); }

std::string as_flags(const Window& window, const SampleRange& samples) {
    return fmt::format("--crop {},{},{},{} --sample-range {}:{}", window.x0, window.y0, window.x1, window.y1,
                       samples.begin, samples.end);
}

Window intersection(const Window& a, const Window& b) {
    return {std::max(a.x0, b.x0), std::max(a.y0, b.y0), std::min(a.x1, b.x1), std::min(a.y1, b.y1)};
}

bool is_empty(const Window& window) { return window.x0 >= window.x1 || window.y0 >= window.y1; }

void check_origin(const Part& part) {
    const Image& image = part.header;
    if (image.provenance.denoised)
        refuse(part.file->name +
               ": is denoised, so it holds no mean of samples\n  merge the parts first, and denoise the whole");
    if (part.samples().begin >= part.samples().end || part.samples().end > image.provenance.planned_samples ||
        intersection(image.window, {0, 0, image.full_width, image.full_height}) != image.window)
        refuse(part.file->name +
               ": its header does not say which samples it holds\n"
               "  merge the files as caustic-render wrote them, before any other program");
}

void check_same_render(const Part& part, const Part& first) {
    if (const int own = part.header.provenance.sampling, other = first.header.provenance.sampling; own != other)
        refuse(
            fmt::format("{}: was rendered by an earlier release than {}, and their samples differ\n"
                        "  the releases divide a picture's light differently; render all parts with one of them",
                        (own < other ? part : first).file->name, (own < other ? first : part).file->name));
    const auto facts = [](const Image& image) {
        std::string channels;
        for (const Channel& channel : image.channels) channels += " " + printable(channel.name);
        const Provenance& provenance = image.provenance;
        return std::vector{
            fmt::format("{}x{} pixels", image.full_width, image.full_height),
            "scene fingerprint " + hash_text(provenance.fingerprint), fmt::format("--seed {}", provenance.seed),
            "the channels" + channels,
            "bounds, camera, colours, lights and options that hash to " + hash_text(provenance.render_id)};
    };
    const auto own = facts(part.header);
    const auto other = facts(first.header);
    for (size_t i = 0; i < own.size(); ++i)
        if (own[i] != other[i])
            refuse(
                fmt::format("{0}: is part of another render than {1}\n  {0} has {2}\n  {1} has {3}\n"
                            "  render all parts with one command, changing only --crop and --sample-range",
                            part.file->name, first.file->name, own[i], other[i]));
}

/// The parts are sorted by their first sample.
void check_disjoint(const std::vector<Part>& parts) {
    for (auto a = parts.begin(); a != parts.end(); ++a)
        for (auto b = a + 1; b != parts.end() && b->samples().begin < a->samples().end; ++b)
            if (const Window shared = intersection(a->window(), b->window()); !is_empty(shared))
                refuse(
                    fmt::format("{}: overlaps {}\n  both hold {}\n  leave one out, or render it again without that",
                                b->file->name, a->file->name,
                                as_flags(shared, {b->samples().begin, std::min(a->samples().end, b->samples().end)})));
}

/// Within a cell between the parts' edges, every pixel has the same samples. It needs no more of them than its own
/// parts have planned, since tiles that go by the noise may stop apart on other processors. Returns their end.
uint32_t check_cell(const Window& cell, SampleRange wanted, const std::vector<Part>& parts) {
    uint32_t planned = 0;
    for (const Part& part : parts)
        if (!is_empty(intersection(cell, part.window())))
            planned = std::max(planned, part.header.provenance.planned_samples);
    if (planned > 0) wanted.end = std::min(wanted.end, planned);
    SampleRange gap = wanted;
    const Part* neighbour = nullptr;
    for (const Part& part : parts) {
        if (is_empty(intersection(cell, part.window()))) continue;
        neighbour = &part;
        if (part.samples().begin > gap.begin) {
            gap.end = part.samples().begin;
            break;
        }
        gap.begin = part.samples().end;
    }
    if (gap.count() == 0) return wanted.end;
    const Window around{cell.x0 - 1, cell.y0 - 1, cell.x1 + 1, cell.y1 + 1};
    for (const Part& part : parts)
        if (!neighbour && !is_empty(intersection(around, part.window()))) neighbour = &part;
    refuse(
        fmt::format("{}: there is a gap beside this part\n  no part holds {}\n"
                    "  render that too; or, to join only a crop or a range that is complete, add --partial",
                    (neighbour ? neighbour : &parts[0])->file->name, as_flags(cell, gap)));
}

/// Returns the end of the samples that all pixels have.
uint32_t check_complete(const std::vector<Part>& parts, const Window& window, const SampleRange& samples) {
    uint64_t held = 0;
    std::set<int> columns{window.x0, window.x1};
    std::set<int> rows{window.y0, window.y1};
    for (const Part& part : parts) {
        held += part.window().area() * part.samples().count();
        columns.insert({part.window().x0, part.window().x1});
        rows.insert({part.window().y0, part.window().y1});
    }
    if (held == window.area() * samples.count()) return samples.end;
    uint32_t end = samples.end;
    for (auto y = rows.begin(); *y != window.y1; ++y)
        for (auto x = columns.begin(); *x != window.x1; ++x)
            end = std::min(end, check_cell({*x, *y, *std::next(x), *std::next(y)}, samples, parts));
    return end;
}

/// Running means, and variances of means, in double.
class Accumulator {
public:
    explicit Accumulator(const Image& header)
        : window_(header.window),
          counts_(window_.area()),
          values_(header.channels.size(), std::vector<double>(window_.area())) {}

    void add(const Image& part) {
        const double m = part.provenance.samples.count();
        // Variances go first, as they need the means from before this part.
        for (size_t c = 0; c < values_.size(); ++c) {
            const Channel* means = means_for_variance(part, c);
            if (!means) continue;
            const std::vector<double>& earlier_means = values_[size_t(means - part.channels.data())];
            combine(part, c, [&](double earlier, double added, double n, size_t at, size_t from) {
                // Chan, Golub and LeVeque 1979: sums of squared deviations add, with a term for the means' distance.
                const double distance = means->values[from] - earlier_means[at];
                const double squares =
                    earlier * n * (n - 1) + added * m * (m - 1) + distance * distance * n * m / (n + m);
                return squares / ((n + m) * (n + m - 1));
            });
        }
        for (size_t c = 0; c < values_.size(); ++c)
            if (!means_for_variance(part, c))
                combine(part, c, [&](double earlier, double added, double n, size_t, size_t) {
                    return (earlier * n + added * m) / (n + m);
                });
        for_each_pixel(part.window, [&](size_t at, size_t) { counts_[at] += part.provenance.samples.count(); });
    }

    void move_into(Image& image) {
        for (size_t c = 0; c < values_.size(); ++c) {
            const std::vector<double> values = std::move(values_[c]);
            image.channels[c].values.assign(values.begin(), values.end());
        }
    }

private:
    static const Channel* means_for_variance(const Image& image, size_t c) {
        constexpr std::string_view prefix = "variance.";
        const std::string& name = image.channels[c].name;
        return name.starts_with(prefix) ? image.channel(name.substr(prefix.size())) : nullptr;
    }

    template <class Visit>
    void for_each_pixel(const Window& part, const Visit& visit) const {
        size_t from = 0;
        for (int y = part.y0; y < part.y1; ++y)
            for (int x = part.x0; x < part.x1; ++x)
                visit(size_t(y - window_.y0) * window_.width() + (x - window_.x0), from++);
    }

    template <class Rule>
    void combine(const Image& part, size_t c, const Rule& rule) {
        for_each_pixel(part.window, [&](size_t at, size_t from) {
            const double added = part.channels[c].values[from];
            values_[c][at] = counts_[at] == 0 ? added : rule(values_[c][at], added, counts_[at], at, from);
        });
    }

    Window window_;
    std::vector<uint32_t> counts_;
    std::vector<std::vector<double>> values_;
};

}  // namespace

Image merge_images(std::span<const EncodedPart> files, bool partial) {
    if (files.empty()) throw Error(Failure::usage, "there are no parts to merge");
    std::vector<Part> parts;
    for (const EncodedPart& file : files) {
        parts.push_back({&file, decode_exr_header(file.bytes, file.name)});
        check_origin(parts.back());
        check_same_render(parts.back(), parts.front());
    }
    std::stable_sort(parts.begin(), parts.end(),
                     [](const Part& a, const Part& b) { return a.samples().begin < b.samples().begin; });
    check_disjoint(parts);

    Image merged = parts.front().header;
    Window& window = merged.window;
    SampleRange& samples = merged.provenance.samples;
    // A sample's value does not depend on --spp, so parts may differ in it, and a render can be extended.
    for (const Part& part : parts)
        merged.provenance.planned_samples =
            std::max(merged.provenance.planned_samples, part.header.provenance.planned_samples);
    if (!partial) {
        window = {0, 0, merged.full_width, merged.full_height};
        samples = {0, merged.provenance.planned_samples};
    }
    for (const Part& part : parts) {
        const Window& own = part.window();
        window = {std::min(window.x0, own.x0), std::min(window.y0, own.y0), std::max(window.x1, own.x1),
                  std::max(window.y1, own.y1)};
        samples.end = std::max(samples.end, part.samples().end);
        merged.provenance.photon_estimate |= part.header.provenance.photon_estimate;
        merged.provenance.conservative &= part.header.provenance.conservative;
    }
    if (const uint32_t end = check_complete(parts, window, samples); end < samples.end) {
        samples.end = end;
        merged.provenance.planned_samples = end;
    }
    Accumulator accumulator(merged);
    for (const Part& part : parts) accumulator.add(decode_exr(part.file->bytes, part.file->name));
    accumulator.move_into(merged);
    add_catcher_layer(merged);
    return merged;
}

}  // namespace caustic
