/* Compiles what follows for BMI2 and LZCNT, up to END_BMI2. */
#ifndef MBSTATS_BMI2_H
#define MBSTATS_BMI2_H

#include <math.h>

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("bmi,bmi2,lzcnt"))), apply_to = function)
#define END_BMI2 _Pragma("clang attribute pop")
#else
#pragma GCC target("bmi,bmi2,lzcnt")
#define END_BMI2
#endif

#endif
