// What a problem file asks for, as far as that is known without a mesh.
#pragma once

#include <string>

#include <cstdint>

#include "job.hpp"

namespace solve {

enum class Kind : std::uint8_t { scalar, elasticity, stokes };

Kind equation_kind(const Setting& root);
std::string element_name(const Job& job);
bool wants_estimate(const Job& job);
bool wants_graded(const Job& job);
/// Whether there are inflows, means or probes to report.
bool wants_numbers(const Job& job);
bool is_axisymmetric(const Setting& root);
bool is_wave(const Setting& time);
double start_time(const Setting& root);

/// Refuses a table that no problem file has.
void check_tables(const Setting& root);

/// Refuses keys that the way to the solution would ignore, before any work is done.
void check_combination(const Job& job);

}  // namespace solve
