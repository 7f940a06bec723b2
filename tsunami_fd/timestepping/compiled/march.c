/* The frame of the SSP-RK2 loop. emit.py fills in the equations; layout.py describes the arrays. */
#include <math.h>
#include <stdint.h>
#include <string.h>
#ifdef __SSE2__
#include <xmmintrin.h>
#endif

enum {
  LANES = $lanes, BEFORE = $before, AFTER = $after, MARGIN = $margin,
  BACKWARD = $backward, STATE_ROWS = $state_rows, ROWS = $rows, GRADIENTS = $gradients,
  COLUMNS = $columns, STATICS = $statics, UNIFORMS = $uniforms, AHEAD = $ahead,
  SERIES = ROWS / STATE_ROWS
};
const int64_t sizes[] = {STATICS, UNIFORMS, AHEAD};

typedef struct { int64_t kind, cell[2], block[2], lane[2]; } Patch;
typedef struct {
  int64_t blocks, patch_count, probed_count;
  double start_time, time_step;
  const double *fixed, *constants, *probe;
  const Patch *patches;
  const int64_t *probed; /* the blocks in which the probe is not zero */
  double *statics, *uniforms, *scratch, *ahead;
} Grid;

#define ALIGNED __attribute__((aligned(64)))
#define AT(array, offset, row, rows) array[((block + (offset) + BEFORE) * (rows) + (row)) * LANES + lane]
#define EVERY_CELL                                   \
  for (int64_t block = -1; block <= blocks; block++) \
    _Pragma("omp simd simdlen(8)") for (int lane = 0; lane < LANES; lane++)

/* Computes what does not change in time. */
void prepare(const Grid *grid) {
  const double *constants = grid->constants;
  double *statics = grid->statics, *uniforms = grid->uniforms;
  $prepare_uniforms
#define FIXED(offset, column) grid->fixed[(lane * grid->blocks + block + (offset) + MARGIN) * COLUMNS + (column)]
  for (int64_t block = -BEFORE; block < grid->blocks + AFTER; block++)
    for (int lane = 0; lane < LANES; lane++) {
      $prepare_statics
    }
#undef FIXED
}

/* out = keep * base + weight * (marched + increment), but for the patches. */
static __attribute__((noinline)) void step_cells(
    int64_t blocks, const double *restrict statics, const double *restrict uniforms, const double *restrict marched,
    const double *restrict given, const double *restrict base, double *restrict out, double *restrict gradient,
    double *restrict ahead, double keep, double weight, double time) {
  $before_loop
  EVERY_CELL { /* a vector loop */
    $loop
  }
}

/* Each run of cells learns its neighbours from the lanes beside it. */
static inline void exchange(int64_t blocks, double *state) {
  double *first = state + BEFORE * ROWS * LANES, *last = first + (blocks - 1) * ROWS * LANES;
  for (int row = 0; row < ROWS; row++, first += LANES, last += LANES) {
    double *left = first - ROWS * LANES, *right = last + ROWS * LANES;
    left[0] = first[0];
    memcpy(left + 1, last, (LANES - 1) * sizeof(double));
    memcpy(right, first + 1, (LANES - 1) * sizeof(double));
    right[LANES - 1] = last[LANES - 1];
  }
}

static void stage(const Grid *grid, const double *marched, const double *given, const double *base, double *out,
                  double *gradient, double keep, int64_t step) {
  const double *constants = grid->constants, weight = 1 - keep, time = grid->start_time + step * grid->time_step;
  step_cells(grid->blocks, grid->statics, grid->uniforms, marched, given, base, out, gradient, grid->ahead, keep, weight, time);
#define FIXED(side, column) grid->fixed[(patch->cell[side] + MARGIN) * COLUMNS + (column)]
#define SLOT(side, row, rows) ((patch->block[side] + BEFORE) * (rows) + (row)) * LANES + patch->lane[side]
  for (const Patch *patch = grid->patches; patch < grid->patches + grid->patch_count; patch++) {
    $patches
  }
  exchange(grid->blocks, out);
}

/* Forward, values = probe . state. Backward, its transpose: state += values * probe. */
static inline void probe(const Grid *grid, double *restrict state, double *restrict values) {
  for (int series = 0; series < SERIES; series++) {
    ALIGNED double sums[LANES] = {0};
    for (int64_t k = 0; k < grid->probed_count; k++) {
      const int64_t block = grid->probed[k];
      for (int row = 0; row < STATE_ROWS; row++)
#pragma omp simd
        for (int lane = 0; lane < LANES; lane++) {
          const double weight = AT(grid->probe, 0, row, STATE_ROWS);
          if (BACKWARD) AT(state, 0, series * STATE_ROWS + row, ROWS) += values[series] * weight;
          else sums[lane] += weight * AT(state, 0, series * STATE_ROWS + row, ROWS);
        }
    }
    if (!BACKWARD) {
      values[series] = 0;
      for (int lane = 0; lane < LANES; lane++) values[series] += sums[lane];
    }
  }
  if (BACKWARD) exchange(grid->blocks, state);
}

/* Crosses the steps from `first` to `first + count`, from the state `from` to the state `to`, which may be the same.
   Forward, the inputs of all stages go to `trail` unless it is null, and the probe after each step to `series`.
   Backward, they are read from there, and `gradient` gains twice the derivative by the coefficients. */
void march(const Grid *grid, const double *from, double *to, int64_t first, int64_t count, double *trail,
           double *series, double *gradient) {
#ifdef __SSE2__
  /* The far edge of a wave decays into denormal numbers, which are slow. */
  const unsigned modes = _mm_getcsr();
  _mm_setcsr(modes | 0x8040);
#endif
  const int64_t size = (BEFORE + grid->blocks + AFTER) * ROWS * LANES;
  const int recording = !BACKWARD && trail;
  double *now = recording ? trail : grid->scratch;
  memcpy(now, from, size * sizeof(double));
  for (int64_t k = 0; k < count; k++) {
    double *middle = recording ? now + size : grid->scratch + 2 * size;
    double *next = recording ? now + 2 * size : grid->scratch + (k + 1) % 2 * size;
    if (BACKWARD) {
      const int64_t step = first + count - k;
      const double *given = trail + 2 * (count - 1 - k) * size;
      probe(grid, now, series + step * SERIES);
      stage(grid, now, given + size, now, middle, gradient, 0, step);
      stage(grid, middle, given, now, next, gradient, 0.5, step - 1);
    } else {
      stage(grid, now, 0, now, middle, 0, 0, first + k);
      stage(grid, middle, 0, now, next, 0, 0.5, first + k + 1);
      if (series) probe(grid, next, series + (first + k + 1) * SERIES);
    }
    now = next;
  }
  if (to) memcpy(to, now, size * sizeof(double));
#ifdef __SSE2__
  _mm_setcsr(modes);
#endif
}
