/* The twin of slice_cabac.c for processors with BMI2. */
#include "core/common.h"

#if HAS_BMI2_TWINS
#include "core/bmi2.h"

#define parse_cabac_slice parse_cabac_slice_bmi2
#include "slice_cabac.c"

END_BMI2
#endif
