/* Linear long waves by leapfrog on a staggered (Arakawa C) grid, as in operational tsunami codes.

   Arrays are [row][column], with a ring of dry cells around them. east[k] is the flow from cell k to the next column,
   and north[k] that to the next row. Their gains are g H dt, and zero at a coast. fall[row] is dt over a cell's area.

   It is written to be fast: single precision, loops that vectorise, no work west of the coast, no denormal numbers,
   and several steps in each pass through memory, each one row behind the one before. */

#if defined(__SSE__)
#include <xmmintrin.h>
#endif

static inline void advance_row(int first, int columns, float fall, const float *keep, const float *restrict east_gain,
                               const float *restrict north_gain, float *restrict surface, float *restrict east,
                               float *restrict north, const float *restrict south, const float *restrict above,
                               int is_edge) {
    int last = columns - 2;
    for (int i = first; i <= last; i++) {
        east[i] -= east_gain[i] * (surface[i + 1] - surface[i]);
        north[i] -= north_gain[i] * (above[i] - surface[i]);
    }
    /* Through an open edge flows c times the surface, taken midway through the step. keep is 1 elsewhere. */
#define OPEN(i) surface[i] = (2 * keep[i] - 1) * surface[i] - keep[i] * fall * OUTFLOW(i)
#define OUTFLOW(i) (east[i] - east[i - 1] + north[i] - south[i])
    if (is_edge) {
        for (int i = first; i <= last; i++) OPEN(i);
    } else {
        OPEN(first);
        for (int i = first + 1; i < last; i++) surface[i] -= fall * OUTFLOW(i);
        if (last > first) OPEN(last);
    }
}

void advance(int rows, int columns, int steps, const int *first, const float *fall, const float *keep,
             const float *east_gain, const float *north_gain, float *surface, float *east, float *north) {
#if defined(__SSE__)
    unsigned modes = _mm_getcsr();
    _mm_setcsr(modes | 0x8040);
#endif
    for (int front = 1; front < rows + steps - 2; front++)
        for (int row = front; row > front - steps && row > 0; row--) {
            if (row > rows - 2) continue;
            long k = (long)row * columns;
            advance_row(first[row], columns, fall[row], keep + k, east_gain + k, north_gain + k, surface + k, east + k,
                        north + k, north + k - columns, surface + k + columns, row == 1 || row == rows - 2);
        }
#if defined(__SSE__)
    _mm_setcsr(modes);
#endif
}
