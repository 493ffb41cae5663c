#include "slice_groups.h"

/* 8.2.2.4: a spiral from the centre. */
static void map_box_out(int width, int height, int direction, int count, uint8_t *units) {
    memset(units, 1, (size_t)(width * height));
    int x = (width - direction) / 2;
    int y = (height - direction) / 2;
    int left = x, right = x, top = y, bottom = y;
    int xDir = direction - 1;
    int yDir = direction;
    for (int taken = 0; taken < count;) {
        if (units[y * width + x] == 0) {
            /* The box has met the picture's edge, so all of this side is taken. To walk along it
             * would take the square of a narrow picture's length. */
            x = clip3(left, right, x + xDir * width);
            y = clip3(top, bottom, y + yDir * height);
        }
        taken += units[y * width + x];
        units[y * width + x] = 0;
        if (xDir == -1 && x == left) {
            x = left = maximum(left - 1, 0);
            xDir = 0;
            yDir = 2 * direction - 1;
        } else if (xDir == 1 && x == right) {
            x = right = minimum(right + 1, width - 1);
            xDir = 0;
            yDir = 1 - 2 * direction;
        } else if (yDir == -1 && y == top) {
            y = top = maximum(top - 1, 0);
            xDir = 1 - 2 * direction;
            yDir = 0;
        } else if (yDir == 1 && y == bottom) {
            y = bottom = minimum(bottom + 1, height - 1);
            xDir = 2 * direction - 1;
            yDir = 0;
        } else {
            x += xDir;
            y += yDir;
        }
    }
}

/* 8.2.2.4 to 8.2.2.6 */
static void map_evolving_units(const ParameterFields *fields, int cycle, uint8_t *units) {
    int total = map_unit_count(fields);
    int width = fields->width_mbs;
    int height = total / width;
    int direction = fields->slice_group_change_direction_flag;
    int in_group_0 = clip3(0, total, (int64_t)cycle * fields->slice_group_change_rate);
    if (fields->slice_group_map_type == 3) {
        map_box_out(width, height, direction, in_group_0, units);
        return;
    }
    int sizeOfUpperLeftGroup = direction ? total - in_group_0 : in_group_0;
    for (int k = 0; k < total; k++) {
        int unit = fields->slice_group_map_type == 4 ? k : k % height * width + k / height;
        units[unit] = (uint8_t)(k < sizeOfUpperLeftGroup ? direction : 1 - direction);
    }
}

void map_slice_groups(const Slice *slice, uint8_t *units, uint8_t *groups) {
    const ParameterFields *fields = fields_of(slice->parameters);
    const uint8_t *map = slice->parameters->map;
    if (slice_groups_evolve(fields)) {
        map_evolving_units(fields, slice->coding.slice_group_change_cycle, units);
        map = units;
    }
    /* 8.2.2.8 */
    int width = fields->width_mbs;
    if (fields->frame_mbs_only_flag || slice->coding.structure != BOTH_FIELDS) {
        memcpy(groups, map, (size_t)map_unit_count(fields));
        return;
    }
    for (int i = 0; i < width * fields->height_mbs; i++) {
        groups[i] = map[slice->coding.mbaff ? i / 2 : width * (i / (2 * width)) + i % width];
    }
}
