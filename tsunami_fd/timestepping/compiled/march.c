/* The frame of the SSP-RK2 loop. emit.py fills in the equations; layout.py describes the arrays. */
#include <math.h>
#include <stdint.h>
#include <string.h>

#define BACKWARD $backward
enum {
  LANES = $lanes, BEFORE = $before, AFTER = $after, MARGIN = $margin,
  STATE_ROWS = $state_rows, ROWS = $rows, HALVES = ROWS / STATE_ROWS,
  GRADIENTS = $gradients, SIGNAL_GRADIENTS = $signal_gradients, SIGNALS = $signals,
  COLUMNS = $columns, STATICS = $statics, UNIFORMS = $uniforms, AHEAD = $ahead
};
const int64_t sizes[] = {STATICS, UNIFORMS, AHEAD};

typedef struct { int64_t kind, cell[2], block[2], lane[2]; } Patch;
typedef struct {
  int64_t cells, blocks, patch_count, probe_count;
  const double *fixed, *constants, *signals;
  const Patch *patches;
  const int64_t *probe_ends, *probed; /* the blocks in which each probe is not zero, one probe after another */
  const double *weights;              /* and its weights there */
  double *statics, *uniforms, *scratch, *ahead;
} Grid;

#define ALIGNED __attribute__((aligned(64)))
#define AT(array, offset, row, rows) array[((block + (offset) + BEFORE) * (rows) + (row)) * LANES + lane]
#define EVERY_LANE _Pragma("omp simd simdlen($lanes)") for (int lane = 0; lane < LANES; lane++)
#define EVERY_CELL(lead) block = pass + (lead); if (block >= -1 && block <= blocks) EVERY_LANE
#define SIZE ((BEFORE + grid->blocks + AFTER) * ROWS * LANES)
/* Cells beyond the mesh fill the last lanes. They hold anything, NaN included, so they are left out by selection. */
#define IN_MESH(value) choose((double)block < (double)grid->cells - lane * (double)grid->blocks, value, 0.0)

/* condition ? yes : no, by bits. GCC makes branches of the operator, and then does not vectorise the loop. */
static inline __attribute__((always_inline)) double choose(int condition, double yes, double no) {
  union { double value; int64_t bits; } first = {yes}, second = {no};
  const int64_t mask = -(int64_t)condition;
  first.bits = (first.bits & mask) | (second.bits & ~mask);
  return first.value;
}

/* The far edge of a wave decays into denormal numbers, which are slow. */
#ifdef __SSE2__
#include <xmmintrin.h>
#define FLUSH_DENORMALS const unsigned modes = _mm_getcsr(); _mm_setcsr(modes | 0x8040)
#define RESTORE_DENORMALS _mm_setcsr(modes)
#else
#define FLUSH_DENORMALS
#define RESTORE_DENORMALS
#endif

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
    int64_t blocks, const double *restrict statics, const double *restrict uniforms, const double *restrict signals,
    const double *restrict marched, const double *restrict given, const double *restrict base, double *restrict out,
    double *restrict gradient, double *restrict ahead, double keep, double weight) {
  $before_loop
  for (int64_t pass = -1 - $lead, block; pass <= blocks; pass++) {
    $ahead_loops
    EVERY_CELL(0) { /* a vector loop */
      $loop
    }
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

static __attribute__((noinline)) void stage(const Grid *grid, const double *marched, const double *given,
                                            const double *base, double *out, double *gradient, double keep, int64_t step) {
  const double *constants = grid->constants, *signals = grid->signals + step * SIGNALS, weight = 1 - keep;
  step_cells(grid->blocks, grid->statics, grid->uniforms, signals, marched, given, base, out, gradient, grid->ahead, keep, weight);
#define FIXED(side, column) grid->fixed[(patch->cell[side] + MARGIN) * COLUMNS + (column)]
#define SLOT(side, row, rows) ((patch->block[side] + BEFORE) * (rows) + (row)) * LANES + patch->lane[side]
  for (const Patch *patch = grid->patches; patch < grid->patches + grid->patch_count; patch++) {
    $patches
  }
  exchange(grid->blocks, out);
}

static inline double total(const double *lanes) {
  double sum = 0;
  for (int lane = 0; lane < LANES; lane++) sum += lanes[lane];
  return sum;
}

/* Forward, records = weights . state. Backward, its transpose: state += records * weights. */
static inline void probe(const Grid *grid, double *restrict state, double *restrict records, int64_t step) {
  records += step * HALVES * grid->probe_count;
  for (int half = 0; half < HALVES; half++)
    for (int64_t number = 0, k = 0; number < grid->probe_count; number++, records++) {
      ALIGNED double sums[LANES] = {0};
      for (; k < grid->probe_ends[number]; k++)
        for (int64_t row = 0, block = grid->probed[k]; row < STATE_ROWS; row++) EVERY_LANE {
          const double weight = grid->weights[(k * STATE_ROWS + row) * LANES + lane];
          const double value = AT(state, 0, half * STATE_ROWS + row, ROWS);
          if (BACKWARD) AT(state, 0, half * STATE_ROWS + row, ROWS) = value + *records * weight;
          else sums[lane] += weight * choose(weight != 0.0, value, 0.0);
        }
      if (!BACKWARD) *records = total(sums);
    }
  if (BACKWARD) exchange(grid->blocks, state);
}

#if !BACKWARD
/* The squared norms of the change, the increment and the bend, which stability.py describes. */
static void watch(const Grid *grid, const double *start, const double *now, double *once, double *twice, int64_t step,
                  double *squares) {
  stage(grid, now, 0, now, once, 0, 0, step);
  stage(grid, once, 0, once, twice, 0, 0, step);
  ALIGNED double sums[3][LANES] = {{0}};
  for (int64_t block = 0; block < grid->blocks; block++)
    for (int row = 0; row < STATE_ROWS; row++) EVERY_LANE {
      const double u = AT(now, 0, row, ROWS), u1 = AT(once, 0, row, ROWS), u2 = AT(twice, 0, row, ROWS);
      const double change = u - AT(start, 0, row, ROWS), increment = u1 - u, bend = u2 - u1 - increment;
      sums[0][lane] += IN_MESH(change * change);
      sums[1][lane] += IN_MESH(increment * increment);
      sums[2][lane] += IN_MESH(bend * bend);
    }
  for (int k = 0; k < 3; k++) squares[k] = total(sums[k]);
}

/* Takes `steps` steps from the first checkpoint, and adds one after every `stride` steps and at the end. It watches the
   state every `every` steps and at the end, and stops at a NaN. Returns the number of steps taken. */
int advance(const Grid *grid, double *checkpoints, double *records, double *squares, int64_t steps, int64_t stride,
            int64_t every) {
  FLUSH_DENORMALS;
  double *now = checkpoints, *middle = grid->scratch + 2 * SIZE;
  int64_t step = 0;
  for (int64_t look = 0, kept = 0;; step++) {
    double *next = grid->scratch + step % 2 * SIZE;
    probe(grid, now, records, step);
    if (step == look * every || step == steps) {
      watch(grid, checkpoints, now, middle, next, step, squares + 3 * look);
      if (isnan(squares[3 * look++]) || step == steps) break;
    }
    stage(grid, now, 0, now, middle, 0, 0, step);
    stage(grid, middle, 0, now, next, 0, 0.5, step + 1);
    now = next;
    if (step + 1 == (kept + 1) * stride || step + 1 == steps) memcpy(checkpoints + ++kept * SIZE, now, SIZE * sizeof(double));
  }
  RESTORE_DENORMALS;
  return step;
}

/* Repeats `count` steps from the checkpoint at step `first`, and leaves the inputs of all their stages in `trail`. */
void retrace(const Grid *grid, const double *checkpoint, double *trail, int64_t first, int64_t count) {
  FLUSH_DENORMALS;
  memcpy(trail, checkpoint, SIZE * sizeof(double));
  for (int64_t step = first; step < first + count; step++, trail += 2 * SIZE) {
    stage(grid, trail, 0, trail, trail + SIZE, 0, 0, step);
    if (step + 1 < first + count) stage(grid, trail + SIZE, 0, trail, trail + 2 * SIZE, 0, 0.5, step + 1);
  }
  RESTORE_DENORMALS;
}
#else
/* A signal has a derivative at each step, so its rows of the gradient are emptied after every stage. */
static inline void collect(const Grid *grid, double *restrict gradient, double *restrict by_signals, int64_t step) {
  for (int k = 0, row = GRADIENTS - SIGNAL_GRADIENTS; k < SIGNAL_GRADIENTS; k++, row++) {
    ALIGNED double sums[LANES] = {0};
    for (int64_t block = 0; block < grid->blocks; block++) EVERY_LANE {
      const double value = AT(gradient, 0, row, GRADIENTS);
      sums[lane] += IN_MESH(value);
      AT(gradient, 0, row, GRADIENTS) = 0;
    }
    by_signals[step * SIGNAL_GRADIENTS + k] += total(sums);
  }
}

/* Takes the adjoint back over the steps in `trail`. `gradient` and `by_signals` gain twice the derivatives. */
void retreat(const Grid *grid, const double *trail, double *adjoint, double *records, double *gradient,
             double *by_signals, int64_t first, int64_t count) {
  FLUSH_DENORMALS;
  double *now = adjoint, *middle = grid->scratch + 2 * SIZE;
  for (int64_t step = first + count; step > first; step--) {
    const double *given = trail + 2 * (step - first - 1) * SIZE;
    double *next = grid->scratch + step % 2 * SIZE;
    probe(grid, now, records, step);
    stage(grid, now, given + SIZE, now, middle, gradient, 0, step);
    collect(grid, gradient, by_signals, step);
    stage(grid, middle, given, now, next, gradient, 0.5, step - 1);
    collect(grid, gradient, by_signals, step - 1);
    now = next;
  }
  memcpy(adjoint, now, SIZE * sizeof(double));
  RESTORE_DENORMALS;
}
#endif
