/* Sparse products with WIDTH vectors at once, stored as [row][WIDTH]. The matrix is in compressed rows. */

/* A row of the vectors is cut into PARTS of one register each. GCC passes a vector type of any other size through
   memory, which takes several times as long. */
#if WIDTH == 1
typedef double part;
#elif defined(__AVX512F__)
typedef double part __attribute__((vector_size(64), aligned(8)));
#elif defined(__AVX__)
typedef double part __attribute__((vector_size(32), aligned(8)));
#else
typedef double part __attribute__((vector_size(16), aligned(8)));
#endif
enum { PARTS = WIDTH * sizeof(double) / sizeof(part) };
typedef part lanes[PARTS];
#define EVERY_PART _Pragma("GCC unroll 8") for (int p = 0; p < PARTS; p++)

/* out = start + A[row] x. Two sums halve the chain of additions that wait for each other. */
static inline __attribute__((always_inline)) void add_row(lanes out, const lanes start, int row, const int *starts,
                                                          const int *columns, const double *values, const lanes *x) {
    lanes even, odd = {0};
    EVERY_PART even[p] = start[p];
    long k = starts[row], end = starts[row + 1];
    for (; k + 1 < end; k += 2) EVERY_PART {
        even[p] += values[k] * x[columns[k]][p];
        odd[p] += values[k + 1] * x[columns[k + 1]][p];
    }
    if (k < end) EVERY_PART even[p] += values[k] * x[columns[k]][p];
    EVERY_PART out[p] = even[p] + odd[p];
}

/* y = A x */
void multiply(int rows, const int *starts, const int *columns, const double *values, const lanes *x, lanes *y) {
    for (int row = 0; row < rows; row++) add_row(y[row], (lanes){0}, row, starts, columns, values, x);
}

/* u[n + 1] = A u[n] - keep u[n - 1] + force[slot], written over u[n - 1], `steps` times.
   No row reaches farther than `band` rows. So each step can follow the one before at that distance, and all of them
   share one pass through memory. */
void advance(int rows, const int *starts, const int *columns, const double *values, int band, const double *keep,
             const int *slot, const lanes *force, lanes *now, lanes *before, int steps) {
    for (int front = 0; front < rows + (steps - 1) * band; front += band)
        for (int step = 0; step < steps && step * band <= front; step++) {
            const lanes *x = step % 2 ? before : now;
            lanes *y = step % 2 ? now : before;
            int first = front - step * band, last = first + band < rows ? first + band : rows;
            for (int row = first; row < last; row++) {
                lanes start;
                EVERY_PART start[p] = force[slot[row]][p] - keep[row] * y[row][p];
                add_row(y[row], start, row, starts, columns, values, x);
            }
        }
}
