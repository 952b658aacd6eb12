#include "io/version.h"

namespace caustic {

const char* version() { return CAUSTIC_VERSION; }

}  // namespace caustic
