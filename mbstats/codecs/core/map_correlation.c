#include "map_correlation.h"

#include <math.h>

/* Added to each variance, so that two flat maps are neither alike nor unlike. */
static const float NOISE[MAP_COUNT] = {[MAP_BITS] = 0.02f,
                                       [MAP_INTRA] = 1e-3f,
                                       [MAP_QP] = 0.05f,
                                       [MAP_DC] = 1e-3f,
                                       [MAP_SIDE] = 1e-2f};
#define STEPS_NOISE 0.04f

/* The parsed rows of one map, each less its mean, so that black bars above and below do not make
 * all pictures alike. */
typedef struct {
    float cells[MAP_ROWS][MAP_COLUMNS];
    int rows;
    float noise;
} Map;

#define LANES 4 /* sums in this many parts, which a compiler may keep in one vector */

static float row_sum(const float *row) {
    float parts[LANES] = {0};
    for (int x = 0; x < MAP_COLUMNS; x += LANES) {
        for (int lane = 0; lane < LANES; lane++) {
            parts[lane] += row[x + lane];
        }
    }
    return (parts[0] + parts[1]) + (parts[2] + parts[3]);
}

static float mean_product(const float a[][MAP_COLUMNS], const float b[][MAP_COLUMNS], int rows) {
    float columns[MAP_COLUMNS] = {0};
    for (int y = 0; y < rows; y++) {
        for (int x = 0; x < MAP_COLUMNS; x++) {
            columns[x] += a[y][x] * b[y][x];
        }
    }
    return row_sum(columns) / (float)maximum(rows * MAP_COLUMNS, 1);
}

static int rows_of(const MapRun *run, int at) {
    return at >= 0 && at < run->count ? clip3(0, MAP_ROWS, run->map_rows[at]) : 0;
}

/* Row by row, the mean of those of the frames from `first` to before `end` that have it. */
static const Map *mean_map(const MapRun *run, int kind, int first, int end, bool takes_i,
                           Map *map) {
    map->noise = NOISE[kind];
    for (map->rows = 0; map->rows < MAP_ROWS; map->rows++) {
        float sums[MAP_COLUMNS] = {0};
        int count = 0;
        for (int at = first; at < end; at++) {
            if (map->rows < rows_of(run, at) && (takes_i || run->types[at] != SLICE_I)) {
                for (int x = 0; x < MAP_COLUMNS; x++) {
                    sums[x] += run->maps[at].cells[kind][map->rows][x];
                }
                count++;
            }
        }
        if (count == 0) {
            break;
        }
        float mean = row_sum(sums) / MAP_COLUMNS;
        for (int x = 0; x < MAP_COLUMNS; x++) {
            map->cells[map->rows][x] = (sums[x] - mean) / (float)count;
        }
    }
    return map;
}

static const Map *own_map(const MapRun *run, int kind, int at, Map *map) {
    return mean_map(run, kind, at, at + 1, true, map);
}

/* The steps from row to row, in which bars at the sides leave no trace either. */
static const Map *steps_of(const Map *map, Map *steps) {
    steps->rows = maximum(map->rows - 1, 0);
    steps->noise = STEPS_NOISE;
    for (int y = 0; y < steps->rows; y++) {
        for (int x = 0; x < MAP_COLUMNS; x++) {
            steps->cells[y][x] = map->cells[y + 1][x] - map->cells[y][x];
        }
    }
    return steps;
}

static float deviation(const Map *map, int rows) {
    return sqrtf(mean_product(map->cells, map->cells, rows) + map->noise);
}

/* Over the rows that both have. */
static float correlation(const Map *a, const Map *b) {
    int rows = minimum(a->rows, b->rows);
    return mean_product(a->cells, b->cells, rows) / (deviation(a, rows) * deviation(b, rows));
}

static float steps_correlation(const Map *a, const Map *b) {
    Map a_steps, b_steps;
    return correlation(steps_of(a, &a_steps), steps_of(b, &b_steps));
}

/* The latest frame before `at`, and not before `earliest`, that has the same type; else -1. */
static int previous_of_type(const MapRun *run, int at, int earliest) {
    for (int other = at - 1; other >= maximum(earliest, 0); other--) {
        if (run->types[other] == run->types[at]) {
            return other;
        }
    }
    return -1;
}

static float *against_earlier(const MapRun *run, int at, const Map *own, float *out) {
    int first = previous_of_type(run, at, at - SAME_TYPE_REACH);
    int second = previous_of_type(run, first, at - SAME_TYPE_REACH);
    Map other;
    for (int kind = 0; kind < MAP_COUNT; kind++) {
        *out++ = correlation(&own[kind], own_map(run, kind, at - 1, &other));
    }
    for (int kind = MAP_BITS; kind <= MAP_DC; kind++) {
        *out++ = correlation(&own[kind], own_map(run, kind, first, &other));
    }
    *out++ = correlation(&own[MAP_BITS], own_map(run, MAP_BITS, second, &other));
    *out++ = correlation(&own[MAP_DC], own_map(run, MAP_DC, second, &other));
    return out;
}

/* The two sides of the gap before the frame with each other, and the frame with its own sides. */
static void across_gap(const MapRun *run, int at, int kind, const Map *own, float *out,
                       float *of_steps) {
    Map before, from, after;
    mean_map(run, kind, at - SIDE_FRAMES, at, false, &before);
    mean_map(run, kind, at, at + SIDE_FRAMES, false, &from);
    mean_map(run, kind, at + 1, at + 1 + SIDE_FRAMES, false, &after);
    const Map *pairs[3][2] = {{&before, &from}, {&own[kind], &before}, {&own[kind], &after}};
    for (int i = 0; i < 3; i++) {
        out[i] = correlation(pairs[i][0], pairs[i][1]);
        if (of_steps != NULL) {
            of_steps[i] = steps_correlation(pairs[i][0], pairs[i][1]);
        }
    }
}

typedef struct {
    float across[MAP_COLUMNS];
    float down[MAP_ROWS];
} Profiles;

static Profiles profiles_of(const MapRun *run, int at, int kind) {
    Profiles sums = {{0}, {0}};
    for (int y = 0; y < rows_of(run, at); y++) {
        const float *row = run->maps[at].cells[kind][y];
        sums.down[y] = row_sum(row);
        for (int x = 0; x < MAP_COLUMNS; x++) {
            sums.across[x] += row[x];
        }
    }
    return sums;
}

/* The centre of a profile's weight, from -1 to 1, and its spread. */
static float *placement(const float *profile, int count, float *out) {
    float total = 0.5f; /* less weight than this has no place */
    float first = 0;
    float second = 0;
    for (int i = 0; i < count; i++) {
        float place = 2.0f * (float)i / (float)(count - 1) - 1;
        total += profile[i];
        first += profile[i] * place;
        second += profile[i] * place * place;
    }
    float centre = first / total;
    float variance = second / total - centre * centre;
    *out++ = centre;
    *out++ = variance > 0 ? sqrtf(variance) : 0;
    return out;
}

static void against_last_i_picture(const MapRun *run, int at, const Map *own, float *out) {
    int last = previous_of_type(run, at, at - I_PICTURE_REACH);
    Map bits, qp;
    out[0] = correlation(&own[MAP_BITS], own_map(run, MAP_BITS, last, &bits));
    out[1] = correlation(&own[MAP_QP], own_map(run, MAP_QP, last, &qp));
    out[2] = steps_correlation(&own[MAP_BITS], &bits);
    out[3] = steps_correlation(&own[MAP_QP], &qp);
    out[4] = bits.rows > 0;
}

void correlate_maps(const MapRun *run, int at, float *measures) {
    memset(measures, 0, CORRELATION_COUNT * sizeof(float));
    if (rows_of(run, at) == 0) {
        return;
    }
    Map own[MAP_COUNT];
    for (int kind = 0; kind < MAP_COUNT; kind++) {
        own_map(run, kind, at, &own[kind]);
    }
    float *out = against_earlier(run, at, own, measures);
    across_gap(run, at, MAP_BITS, own, out, out + 9);
    across_gap(run, at, MAP_QP, own, out + 3, NULL);
    across_gap(run, at, MAP_DC, own, out + 6, NULL);
    out += 12;
    for (int kind = 0; kind < MAP_COUNT; kind++) {
        *out++ = logf(deviation(&own[kind], own[kind].rows));
    }
    for (int kind = MAP_INTRA; kind >= MAP_BITS; kind--) {
        Profiles profiles = profiles_of(run, at, kind);
        out = placement(profiles.across, MAP_COLUMNS, out);
        out = placement(profiles.down, MAP_ROWS, out);
    }
    if (run->types[at] == SLICE_I) {
        against_last_i_picture(run, at, own, out);
    }
}

/* In deviations from the map's mean, times `weight`. `noise` keeps a flat map free of bands. */
static void add_bands(const MapRun *run, int at, int kind, float weight, float noise,
                      float *bands) {
    int rows = rows_of(run, at);
    Profiles sums = profiles_of(run, at, kind);
    float mean = row_sum(sums.across) / (float)(rows * MAP_COLUMNS);
    float power = mean_product(run->maps[at].cells[kind], run->maps[at].cells[kind], rows);
    float scale = weight / sqrtf(fmaxf(power - mean * mean, 0) + noise);
    for (int x = 0; x < MAP_COLUMNS; x++) {
        bands[x] += (sums.across[x] / (float)rows - mean) * scale;
    }
    for (int y = 0; y < rows; y++) {
        bands[MAP_COLUMNS + y] += (sums.down[y] / MAP_COLUMNS - mean) * scale;
    }
}

void find_bands(const MapRun *run, int at, float *bands) {
    memset(bands, 0, BAND_COUNT * sizeof(float));
    if (rows_of(run, at) > 0 && run->types[at] != SLICE_I) {
        add_bands(run, at, MAP_INTRA, 1.0f, 0.03f, bands);
        add_bands(run, at, MAP_BITS, 0.5f, 0.3f, bands);
    }
}
