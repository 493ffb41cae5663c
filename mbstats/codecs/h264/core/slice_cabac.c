/* The macroblock layer, compiled for CABAC. */
#include "cabac_block.h"
#include "cabac_syntax.h"

#include "slice_data.h"

SliceOutcome parse_cabac_slice(Parser *parser) {
    return read_slice_data(parser);
}
