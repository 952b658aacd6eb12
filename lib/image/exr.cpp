#include "image/exr.h"

#include <ImfChannelList.h>
#include <ImfFrameBuffer.h>
#include <ImfHeader.h>
#include <ImfIO.h>
#include <ImfInputFile.h>
#include <ImfIntAttribute.h>
#include <ImfOutputFile.h>
#include <ImfStandardAttributes.h>
#include <ImfStdIO.h>
#include <ImfThreading.h>
#include <fmt/core.h>
#include <tbb/task_arena.h>

#include <charconv>
#include <cstring>

#include "io/error.h"
#include "io/file.h"
#include "io/limits.h"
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
    if (provenance.samples.count() == 0) return;
    header.insert("samplesPerPixel", Imf::IntAttribute(int(provenance.samples.count())));
    text("caustic:firstSample", std::to_string(provenance.samples.begin));
    text("caustic:plannedSamples", std::to_string(provenance.planned_samples));
    text("caustic:seed", std::to_string(provenance.seed));
    text("caustic:fingerprint", hash_text(provenance.fingerprint));
    text("caustic:renderId", hash_text(provenance.render_id));
    header.insert("caustic:conservative", Imf::IntAttribute(provenance.conservative));
}

Provenance recorded(const Imf::Header& header) {
    const auto number = [&](const char* name, int base) {
        uint64_t value = 0;
        if (const auto* text = header.findTypedAttribute<Imf::StringAttribute>(name))
            std::from_chars(text->value().data(), text->value().data() + text->value().size(), value, base);
        return value;
    };
    const auto* samples = header.findTypedAttribute<Imf::IntAttribute>("samplesPerPixel");
    const auto* conservative = header.findTypedAttribute<Imf::IntAttribute>("caustic:conservative");
    if (!samples || !conservative) return {};
    const auto first = uint32_t(number("caustic:firstSample", 10));
    return {{first, first + uint32_t(samples->value())},
            uint32_t(number("caustic:plannedSamples", 10)),
            number("caustic:seed", 10),
            number("caustic:fingerprint", 16),
            number("caustic:renderId", 16),
            conservative->value() != 0};
}

/// OpenEXR keeps a pool of its own, which is worth starting only for a large image.
int codec_threads(size_t pixels) {
    const int allowed = tbb::this_task_arena::max_concurrency();
    if (pixels < (1U << 18) || allowed < 2) return 0;
    if (Imf::globalThreadCount() < allowed) Imf::setGlobalThreadCount(allowed);
    return allowed;
}

Image decode(Imf::InputFile& file, bool with_pixels) {
    const Imath::Box2i display = file.header().displayWindow(), data = file.header().dataWindow();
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
    Imf::FrameBuffer buffer;
    for (auto channel = file.header().channels().begin(); channel != file.header().channels().end(); ++channel) {
        image.channels.push_back({channel.name(), std::vector<float>(with_pixels ? image.window.area() : 0)});
        if (with_pixels)
            buffer.insert(channel.name(), Imf::Slice::Make(Imf::FLOAT, image.channels.back().values.data(), data));
    }
    if (!with_pixels) return image;
    file.setFrameBuffer(buffer);
    file.readPixels(data.min.y, data.max.y);
    return image;
}

Image decode_checked(std::string_view bytes, const std::string& name, bool with_pixels) {
    refuse_lfs_pointer(bytes, name);
    if (!is_exr(bytes))
        throw Error(Failure::bad_input, name + (bytes.empty() ? ": the file is empty" : ": not an OpenEXR image"));
    try {
        Imf::Header::setMaxImageSize(limits::image_side, limits::image_side);
        MemoryStream stream(bytes, name);
        Imf::InputFile file(stream, 0);
        return decode(file, with_pixels);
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
        Imf::OutputFile file(stream, header, codec_threads(image.window.area()));
        file.setFrameBuffer(buffer);
        file.writePixels(image.window.height());
    }
    write_file(path, stream.str());
}

Image decode_exr(std::string_view bytes, const std::string& name) { return decode_checked(bytes, name, true); }

Image decode_exr_header(std::string_view bytes, const std::string& name) { return decode_checked(bytes, name, false); }

Image read_exr(const std::string& path) { return decode_exr(MappedFile(path).bytes(), input_name(path)); }

}  // namespace caustic
