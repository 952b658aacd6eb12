// The file that holds a render's film; docs/bound-file.md has its format.
#pragma once

#include <optional>

#include "io/binary.h"
#include "io/error.h"
#include "render/film.h"

namespace caustic {

inline constexpr BinaryFormat checkpoint_format{
    "\x89"
    "CCHECK\n",
    3, "checkpoint", "delete it to start the render anew"};

/// Where a render saves, and what its image will be.
struct CheckpointPlan {
    std::string path;       ///< Empty for none.
    uint64_t identity = 0;  ///< Hashes the render and its part of the frame.
    Image header;           ///< Without channels. Its samples are those that the film is to get.
};

/// `learnt` is what the render knows besides its film.
void save_checkpoint(const CheckpointPlan& plan, const Film& film, const BinaryWriter& learnt);

/// Methods throw Error (bad_input) if it is damaged.
class Checkpoint {
public:
    Checkpoint(std::string bytes, const std::string& name);
    Checkpoint(const Checkpoint&) = delete;
    Checkpoint& operator=(const Checkpoint&) = delete;

    [[nodiscard]] uint32_t version() const { return reader_.version(); }
    [[nodiscard]] uint64_t identity() const { return identity_; }
    /// As in CheckpointPlan. Versions 1 and 2 have none.
    [[nodiscard]] const std::optional<Image>& header() const { return header_; }

    /// See `save_checkpoint`. None if another release has learnt it, or nothing.
    [[nodiscard]] const std::optional<BinaryReader>& learnt() const { return learnt_; }

    /// Into the film of the render that it belongs to.
    void load(Film& film, uint32_t end_sample) const;
    /// The samples that it holds. Without a header, the window is as wide as `width`, or inferred if that is 0.
    [[nodiscard]] Image develop(int width, const Warn& warn) const;

private:
    std::string bytes_;
    std::string name_;
    BinaryReader reader_;
    uint64_t identity_ = 0;
    bool photon_estimate_ = false;
    bool loses_light_ = false;
    std::optional<Image> header_;
    std::optional<BinaryReader> learnt_;
    FilmChannels channels_;
    std::vector<uint32_t> next_sample_;
    std::string_view sums_;
};

}  // namespace caustic
