/* The twin of coding_tree.c for processors with BMI2. */
#include "core/common.h"

#if HAS_BMI2_TWINS
#include "core/bmi2.h"

#define hevc_parse_ctu hevc_parse_ctu_bmi2
#include "coding_tree.c"

END_BMI2
#endif
