// Preloaded, it answers the ioctls of a DVEO transmitter for any device, and writes each stuffing that is set as a line
// on standard error.
#include <dlfcn.h>
#include <linux/ioctl.h>

#include <array>
#include <cstdarg>
#include <cstdio>

extern "C" int ioctl(int descriptor, unsigned long request, ...) noexcept {
    using Stuffing = std::array<unsigned, 6>;
    std::va_list arguments;
    va_start(arguments, request);
    void* argument = va_arg(arguments, void*);
    va_end(arguments);
    if (request == _IOR('?', 1, unsigned)) {
        *static_cast<unsigned*>(argument) = 0x8;  // It can fine-tune.
        return 0;
    }
    if (request == _IOW('?', 4, Stuffing)) {
        const Stuffing& set = *static_cast<const Stuffing*>(argument);
        std::fprintf(stderr, "stuffing %u %u %u %u\n", set[0], set[1], set[2], set[3]);
        return 0;
    }
    static const auto real = reinterpret_cast<decltype(&ioctl)>(::dlsym(RTLD_NEXT, "ioctl"));
    return real(descriptor, request, argument);
}
