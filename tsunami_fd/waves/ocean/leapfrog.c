/* Sparse products with WIDTH vectors at once, stored as [row][WIDTH]. The matrix is in compressed rows. */

typedef double lanes __attribute__((vector_size(8 * WIDTH), aligned(8)));

static inline void add_row(lanes *sum, int row, const int *starts, const int *columns, const double *values,
                           const lanes *x) {
    lanes even = *sum, odd = {0};
    int k = starts[row], end = starts[row + 1];
    for (; k + 1 < end; k += 2) {
        even += values[k] * x[columns[k]];
        odd += values[k + 1] * x[columns[k + 1]];
    }
    if (k < end) even += values[k] * x[columns[k]];
    *sum = even + odd;
}

/* y = A x */
void multiply(int rows, const int *starts, const int *columns, const double *values, const lanes *x, lanes *y) {
    for (int row = 0; row < rows; row++) {
        lanes sum = {0};
        add_row(&sum, row, starts, columns, values, x);
        y[row] = sum;
    }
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
                lanes sum = force[slot[row]] - keep[row] * y[row];
                add_row(&sum, row, starts, columns, values, x);
                y[row] = sum;
            }
        }
}
