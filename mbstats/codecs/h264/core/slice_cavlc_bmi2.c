/* The twin of slice_cavlc.c for processors with BMI2. */
#include "core/common.h"

#if HAS_BMI2_TWINS
#include "core/bmi2.h"

#define parse_cavlc_slice parse_cavlc_slice_bmi2
#include "slice_cavlc.c"

END_BMI2
#endif
