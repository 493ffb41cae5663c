/* The macroblock layer, compiled for CAVLC. */
#include "cavlc_block.h"
#include "cavlc_syntax.h"

#include "slice_data.h"

SliceOutcome parse_cavlc_slice(Parser *parser) {
    return read_slice_data(parser);
}
