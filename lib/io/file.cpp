#include "io/file.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <filesystem>
#include <system_error>

#include "io/error.h"
#include "io/text.h"

namespace caustic {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail(const std::string& path, bool writing, int code) {
    const std::string name = writing ? output_name(path) : input_name(path);
    const char* remedy = "";
    if (code == ENOENT) remedy = writing ? "\n  create the folder first" : "\n  check the path and its letter case";
    if (code == ENOSPC || code == EDQUOT) remedy = "\n  free some space, or write to another disk";
    if (code == EACCES || code == EROFS) remedy = "\n  check the permissions of the file and its folder";
    if (code == EISDIR) remedy = "\n  name a file, not a folder";
    if (code == EPIPE) remedy = "\n  the program that reads the pipe has ended";
    throw Error(Failure::io, fmt::format("{}: cannot be {}: {}{}", name, writing ? "written" : "read",
                                         std::generic_category().message(code), remedy));
}

class Descriptor {
public:
    explicit Descriptor(int descriptor) : descriptor_(descriptor) {}
    Descriptor(const Descriptor&) = delete;
    Descriptor& operator=(const Descriptor&) = delete;
    ~Descriptor() {
        if (descriptor_ >= 0) ::close(descriptor_);
    }
    [[nodiscard]] int get() const { return descriptor_; }

private:
    int descriptor_;
};

int open_to_read(const std::string& path) {
    const int descriptor = path == "-" ? ::dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) fail(path, false, errno);
    return descriptor;
}

/// Zero for pipes and devices.
size_t regular_size(const Descriptor& file) {
    struct stat status {};
    return ::fstat(file.get(), &status) == 0 && S_ISREG(status.st_mode) ? size_t(status.st_size) : 0;
}

std::string read_all(const Descriptor& file, const std::string& path, size_t limit) {
    const auto check_size = [&](size_t size) {
        if (size > limit)
            throw Error(Failure::bad_input, fmt::format("{}: larger than the limit of {} MiB for this kind of file\n"
                                                        "  check that it is the file you meant",
                                                        input_name(path), limit >> 20));
    };
    check_size(regular_size(file));
    std::string bytes(regular_size(file) + 4096, '\0');
    size_t filled = 0;
    while (true) {
        if (filled == bytes.size()) bytes.resize(2 * filled);
        const ssize_t count = ::read(file.get(), bytes.data() + filled, bytes.size() - filled);
        if (count < 0 && errno != EINTR) fail(path, false, errno);
        if (count == 0) break;
        if (count > 0) check_size(filled += size_t(count));
    }
    bytes.resize(filled);
    return bytes;
}

void write_all(int descriptor, std::span<const std::string_view> parts, const std::string& path) {
    for (std::string_view part : parts)
        while (!part.empty()) {
            const ssize_t count = ::write(descriptor, part.data(), part.size());
            if (count < 0 && errno != EINTR) fail(path, true, errno);
            if (count > 0) part.remove_prefix(size_t(count));
        }
}

/// Devices and pipes are written in place: renaming would replace them.
bool is_stream(const std::string& path) {
    struct stat status {};
    if (::stat(path.c_str(), &status) != 0) {
        if (errno != ENOENT || path.empty()) fail(path, true, errno);
        return false;
    }
    if (S_ISDIR(status.st_mode)) fail(path, true, EISDIR);
    return !S_ISREG(status.st_mode);
}

/// A hidden file beside the destination, which takes the destination's name or is removed.
class Draft {
public:
    explicit Draft(const std::string& path) : path_(path), destination_(path) {
        std::error_code ignored;
        for (int links = 0; links < 40 && fs::is_symlink(destination_, ignored); ++links)
            destination_ = destination_.parent_path() / fs::read_symlink(destination_, ignored);
        static std::atomic<unsigned> serial = 0;
        do {
            draft_ = destination_.parent_path() / fmt::format(".caustic-{}-{}.tmp", ::getpid(), serial++);
            descriptor_ = ::open(draft_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        } while (descriptor_ < 0 && errno == EEXIST);
        if (descriptor_ < 0) fail(path_, true, errno);
    }
    Draft(const Draft&) = delete;
    Draft& operator=(const Draft&) = delete;
    ~Draft() {
        if (descriptor_ >= 0) ::close(descriptor_);
        if (!draft_.empty()) ::unlink(draft_.c_str());
    }

    void publish(std::span<const std::string_view> parts) {
        write_all(descriptor_, parts, path_);
        struct stat older {};
        if (::stat(destination_.c_str(), &older) == 0) ::fchmod(descriptor_, older.st_mode & 0777);
        // Network file systems report a full disk only on closing.
        const int closed = ::close(descriptor_);
        descriptor_ = -1;
        if (closed != 0 || ::rename(draft_.c_str(), destination_.c_str()) != 0) fail(path_, true, errno);
        draft_.clear();
    }

private:
    std::string path_;
    fs::path destination_;
    fs::path draft_;
    int descriptor_ = -1;
};

}  // namespace

std::string input_name(const std::string& path) { return path == "-" ? "standard input" : printable(path); }
std::string output_name(const std::string& path) { return path == "-" ? "standard output" : printable(path); }

std::string read_file(const std::string& path) { return read_file(path, SIZE_MAX); }

std::string read_file(const std::string& path, size_t max_bytes) {
    return read_all(Descriptor(open_to_read(path)), path, max_bytes);
}

MappedFile::MappedFile(const std::string& path) {
    constexpr size_t worth_mapping = size_t(1) << 20;
    constexpr size_t max_stream_bytes = size_t(4) << 30;
    const Descriptor file(open_to_read(path));
    if (const size_t size = regular_size(file); size >= worth_mapping && path != "-") {
        void* start = ::mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file.get(), 0);
        if (start != MAP_FAILED) {
            mapping_ = start;
            bytes_ = {static_cast<const char*>(start), size};
            return;
        }
    }
    copy_ = read_all(file, path, max_stream_bytes);
    bytes_ = copy_;
}

void MappedFile::release() const {
    if (mapping_) ::madvise(mapping_, bytes_.size(), MADV_DONTNEED);
}

MappedFile::~MappedFile() {
    if (mapping_) ::munmap(mapping_, bytes_.size());
}

void write_file(const std::string& path, std::span<const std::string_view> parts) {
    if (path == "-") return write_all(STDOUT_FILENO, parts, path);
    if (!is_stream(path)) return Draft(path).publish(parts);
    const Descriptor stream(::open(path.c_str(), O_WRONLY | O_CLOEXEC));
    if (stream.get() < 0) fail(path, true, errno);
    write_all(stream.get(), parts, path);
}

void check_writable(const std::string& path) {
    if (path == "-") return;
    if (!is_stream(path)) {
        const Draft probe(path);
    } else if (::access(path.c_str(), W_OK) != 0) {
        fail(path, true, errno);
    }
}

}  // namespace caustic
