// As many numbers as the processor adds at once.
#pragma once

#include <cstddef>

#if defined(__AVX2__)
#include <immintrin.h>
constexpr int PACK = 4;
#elif defined(__GNUC__)
constexpr int PACK = 2;
#else
constexpr int PACK = 1;
#endif

#if defined(__GNUC__)
typedef double Pack __attribute__((vector_size(8 * PACK)));
typedef double PackInRow __attribute__((vector_size(8 * PACK), aligned(8)));
#define INLINE inline __attribute__((always_inline))
#define UNROLLED(times) _Pragma(TEXT_OF(GCC unroll times))
#define TEXT_OF(words) #words
#else
using Pack = double;
using PackInRow = double;
#define INLINE inline
#define UNROLLED(times)
#endif

INLINE Pack multiply_add(Pack x, Pack y, Pack z) {
#if defined(__AVX2__)
    return _mm256_fmadd_pd(x, y, z);
#else
    return x * y + z;
#endif
}

// An index that stands for a whole pack of cells.
struct Wide {
    std::ptrdiff_t first;
};

// Calls `write(Wide)` until it has covered the cells. The last pack may overlap the one before,
// so what is written must not be read.
template <class Write>
INLINE void for_packs(int size, Write write) {
    for (Wide i{0}; i.first < size - PACK; i.first += PACK) write(i);
    write(Wide{size - PACK});
}
