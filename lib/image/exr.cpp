#include "image/exr.h"

#include <ImfChannelList.h>
#include <ImfChromaticities.h>
#include <ImfFrameBuffer.h>
#include <ImfHeader.h>
#include <ImfIO.h>
#include <ImfInputPart.h>
#include <ImfIntAttribute.h>
#include <ImfMultiPartInputFile.h>
#include <ImfOutputFile.h>
#include <ImfRgbaFile.h>
#include <ImfStandardAttributes.h>
#include <ImfStdIO.h>
#include <ImfThreading.h>
#include <fmt/format.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <charconv>
#include <cstring>
#include <map>
#include <mutex>
#include <optional>

#include "image/colour_space.h"
#include "io/error.h"
#include "io/file.h"
#include "io/limits.h"
#include "io/tasks.h"
#include "io/text.h"
#include "io/version.h"

namespace caustic {
namespace {

class MemoryStream : public Imf::IStream {
public:
    MemoryStream(std::string_view bytes, const std::string& name) : Imf::IStream(name.c_str()), bytes_(bytes) {}
    bool read(char* destination, int count) override {
        if (count < 0 || position_ > bytes_.size() || size_t(count) > bytes_.size() - position_)
            throw std::runtime_error("the file ends early");
        std::memcpy(destination, bytes_.data() + position_, size_t(count));
        position_ += size_t(count);
        return position_ < bytes_.size();
    }
    uint64_t tellg() override { return position_; }
    void seekg(uint64_t position) override { position_ = position; }

private:
    std::string_view bytes_;
    uint64_t position_ = 0;
};

/// EXR has no 64-bit attribute, so those numbers are text.
void record(const Provenance& provenance, Imf::Header& header) {
    const auto text = [&](const char* name, const std::string& value) {
        header.insert(name, Imf::StringAttribute(value));
    };
    text("software", std::string("caustic ") + version());
    if (provenance.denoised) header.insert("caustic:denoised", Imf::IntAttribute(1));
    if (provenance.samples.count() == 0) return;
    header.insert("samplesPerPixel", Imf::IntAttribute(int(provenance.samples.count())));
    text("caustic:firstSample", std::to_string(provenance.samples.begin));
    text("caustic:plannedSamples", std::to_string(provenance.planned_samples));
    text("caustic:seed", std::to_string(provenance.seed));
    text("caustic:fingerprint", hash_text(provenance.fingerprint));
    text("caustic:renderId", hash_text(provenance.render_id));
    header.insert("caustic:conservative", Imf::IntAttribute(provenance.conservative));
    header.insert("caustic:photonEstimate", Imf::IntAttribute(provenance.photon_estimate));
    header.insert("caustic:sampling", Imf::IntAttribute(provenance.sampling));
    header.insert("caustic:noiseArea", Imf::IntAttribute(provenance.noise_area));
    header.insert("caustic:gaussianFilter", Imf::IntAttribute(provenance.gaussian_filter));
}

Provenance recorded(const Imf::Header& header) {
    const auto number = [&](const char* name, int base) {
        uint64_t value = 0;
        if (const auto* text = header.findTypedAttribute<Imf::StringAttribute>(name))
            std::from_chars(text->value().data(), text->value().data() + text->value().size(), value, base);
        return value;
    };
    const auto whole = [&](const char* name, int otherwise) {
        const auto* attribute = header.findTypedAttribute<Imf::IntAttribute>(name);
        return attribute != nullptr ? attribute->value() : otherwise;
    };
    const auto* samples = header.findTypedAttribute<Imf::IntAttribute>("samplesPerPixel");
    const auto* conservative = header.findTypedAttribute<Imf::IntAttribute>("caustic:conservative");
    const bool denoised = whole("caustic:denoised", 0) != 0;
    if (!samples || !conservative) return {.samples{}, .denoised = denoised};
    const auto first = uint32_t(number("caustic:firstSample", 10));
    return {{first, first + uint32_t(samples->value())},
            uint32_t(number("caustic:plannedSamples", 10)),
            number("caustic:seed", 10),
            number("caustic:fingerprint", 16),
            number("caustic:renderId", 16),
            conservative->value() != 0,
            whole("caustic:photonEstimate", 0) != 0,
            whole("caustic:sampling", 1),
            std::max(whole("caustic:noiseArea", 1), 1),
            whole("caustic:gaussianFilter", 0) != 0,
            denoised};
}

/// OpenEXR keeps a pool of its own, which is worth starting only for a large image.
int codec_threads(size_t pixels) {
    const int allowed = tbb::this_task_arena::max_concurrency();
    if (pixels < (1U << 18) || allowed < 2) return 0;
    if (Imf::globalThreadCount() < allowed) Imf::setGlobalThreadCount(allowed);
    return allowed;
}

/// A float holds 24 bits of an integer. So that images can be compared, the other 8 get a channel of their own.
void split_integers(Image& image, const std::map<std::string, std::vector<uint32_t>>& integers) {
    for (const auto& [name, values] : integers) {
        Channel low{name + " (low bits)", {}};
        for (const uint32_t value : values) low.values.push_back(float(value & 0xff));
        std::ranges::find(image.channels, name, &Channel::name)->values.assign(values.begin(), values.end());
        image.channels.push_back(std::move(low));
    }
}

/// The library fills in the chroma, which is stored at half the resolution.
void read_luminance_and_chroma(std::string_view bytes, Image& image) {
    MemoryStream stream(bytes, "");
    Imf::RgbaInputFile file(stream, 0);
    const Imath::Box2i data = file.dataWindow();
    std::vector<Imf::Rgba> pixels(image.window.area());
    file.setFrameBuffer(Imf::ComputeBasePointer(pixels.data(), data), 1, size_t(image.window.width()));
    file.readPixels(data.min.y, data.max.y);
    for (const auto& [name, member] : {std::pair{"B", &Imf::Rgba::b}, {"G", &Imf::Rgba::g}, {"R", &Imf::Rgba::r}}) {
        Channel& channel = image.channels.emplace_back(Channel{name, {}});
        for (const Imf::Rgba& pixel : pixels) channel.values.push_back(pixel.*member);
    }
}

ColourSpace colour_space_of(const Imf::Header& header, Image& image) {
    ColourSpace stated;
    if (Imf::hasChromaticities(header)) stated.primaries = Imf::chromaticities(header);
    const auto* id = header.findTypedAttribute<Imf::StringAttribute>("colorInteropID");
    if (id == nullptr || id->value() == "unknown") return stated;
    const std::optional<ColourSpace> named = interop_colour_space(id->value());
    if (!named) image.unknown_colour_space = id->value();
    return named.value_or(stated);
}

/// Counted from the top of the data window.
struct ExrRows {
    int first = 0;
    int count = limits::image_side;
};

/// Without `rows`, the channels get no values.
Image decode(std::string_view bytes, Imf::InputPart file, std::optional<ExrRows> rows) {
    const bool with_pixels = rows.has_value();
    const Imath::Box2i display = file.header().displayWindow();
    Imath::Box2i data = file.header().dataWindow();
    for (const Imath::Box2i& box : {display, data}) {
        const std::string fault =
            limits::image_size_fault(int64_t(box.max.x) - box.min.x + 1, int64_t(box.max.y) - box.min.y + 1);
        if (!fault.empty()) throw std::runtime_error(fault);
    }
    Image image;
    image.full_width = display.size().x + 1;
    image.full_height = display.size().y + 1;
    const Imath::V2i corner = data.min - display.min;
    image.window = {corner.x, corner.y, corner.x + data.size().x + 1, corner.y + data.size().y + 1};
    image.provenance = recorded(file.header());
    if (with_pixels && file.header().channels().findChannel("RY") != nullptr) {
        read_luminance_and_chroma(bytes, image);
        convert_to_rec709(colour_space_of(file.header(), image), image);
        return image;
    }
    if (rows) {
        data.min.y += rows->first;
        data.max.y = data.min.y + std::min(rows->count - 1, data.max.y - data.min.y);
        image.window.y0 += rows->first;
        image.window.y1 = image.window.y0 + data.size().y + 1;
    }
    Imf::FrameBuffer buffer;
    std::map<std::string, std::vector<uint32_t>> integers;
    for (auto channel = file.header().channels().begin(); channel != file.header().channels().end(); ++channel) {
        image.channels.push_back({channel.name(), std::vector<float>(with_pixels ? image.window.area() : 0)});
        if (!with_pixels) continue;
        if (channel.channel().type == Imf::UINT) {
            std::vector<uint32_t>& values = integers[channel.name()];
            values.resize(image.window.area());
            buffer.insert(channel.name(), Imf::Slice::Make(Imf::UINT, values.data(), data));
        } else {
            buffer.insert(channel.name(), Imf::Slice::Make(Imf::FLOAT, image.channels.back().values.data(), data));
        }
    }
    if (!with_pixels) return image;
    file.setFrameBuffer(buffer);
    file.readPixels(data.min.y, data.max.y);
    split_integers(image, integers);
    convert_to_rec709(colour_space_of(file.header(), image), image);
    return image;
}

std::vector<Image> decode_checked(std::string_view bytes, const std::string& name, std::optional<ExrRows> rows,
                                  int most_parts = 1) {
    refuse_lfs_pointer(bytes, name);
    if (!is_exr(bytes))
        throw Error(Failure::bad_input, name + (bytes.empty() ? ": the file is empty" : ": not an OpenEXR image"));
    try {
        static std::once_flag limited;
        std::call_once(limited, Imf::Header::setMaxImageSize, limits::image_side, limits::image_side);
        MemoryStream stream(bytes, name);
        Imf::MultiPartInputFile file(stream, 0, false);
        std::vector<Image> parts;
        for (int part = 0; part < std::min(file.parts(), most_parts); ++part)
            parts.push_back(decode(bytes, {file, part}, rows));
        return parts;
    } catch (const std::bad_alloc&) {
        throw;
    } catch (const std::exception& error) {
        throw Error(Failure::bad_input,
                    fmt::format("{}: a damaged or unsupported OpenEXR image\n  {}", name, printable(error.what())));
    }
}

}  // namespace

void write_exr(const Image& image, const std::string& path) {
    const Imath::Box2i display({0, 0}, {image.full_width - 1, image.full_height - 1});
    const Imath::Box2i data({image.window.x0, image.window.y0}, {image.window.x1 - 1, image.window.y1 - 1});
    Imf::Header header(display, data);
    header.compression() = Imf::ZIP_COMPRESSION;
    Imf::addChromaticities(header, Imf::Chromaticities());  // Rec. 709 and D65.
    record(image.provenance, header);
    Imf::FrameBuffer buffer;
    for (const Channel& channel : image.channels) {
        header.channels().insert(channel.name, Imf::Channel(Imf::FLOAT));
        buffer.insert(channel.name, Imf::Slice::Make(Imf::FLOAT, channel.values.data(), data));
    }
    // The library seeks, which a pipe cannot, and overlooks a full disk on closing. So it writes to memory.
    Imf::StdOSStream stream;
    {
        const int threads = codec_threads(image.window.area());
        Imf::OutputFile file(stream, header, threads);
        file.setFrameBuffer(buffer);
        const Stopwatch watch;
        file.writePixels(image.window.height());
        // The library's tasks cannot be timed one by one. Each compresses this many rows.
        constexpr int block_rows = 16;
        const int blocks = (image.window.height() + block_rows - 1) / block_rows;
        if (TaskLog* log = TaskLog::active())
            log->add("compression", std::vector(blocks, watch.seconds() * std::max(threads, 1) / blocks));
    }
    write_file(path, stream.str());
}

Image decode_exr(std::string_view bytes, const std::string& name) {
    return std::move(decode_checked(bytes, name, ExrRows{}).at(0));
}

Image decode_exr_rows(std::string_view bytes, const std::string& name, int first, int count) {
    return std::move(decode_checked(bytes, name, ExrRows{first, count}).at(0));
}

Image decode_exr_header(std::string_view bytes, const std::string& name) {
    return std::move(decode_checked(bytes, name, std::nullopt).at(0));
}

std::vector<Image> read_exr_parts(const std::string& path) {
    return decode_checked(MappedFile(path).bytes(), input_name(path), ExrRows{}, std::numeric_limits<int>::max());
}

Image read_exr(const std::string& path) { return decode_exr(MappedFile(path).bytes(), input_name(path)); }

}  // namespace caustic
