// Runs the checks that it is linked with. Its exit status is the number of lessons with a mistake.
#include <iostream>
#include <seam/comm/environment.hpp>

#include "checking.hpp"

int main(int argc, char** argv) try {
  const seam::Environment environment(argc, argv);
  int mistakes = 0;
  for (const auto& [number, check] : course::Lesson::all()) {
    std::string verdict = "passes";
    try {
      check(environment.world());
    } catch (const course::Mistake& mistake) {
      verdict = std::string("is not right yet: ") + mistake.what();
      ++mistakes;
    }
    if (environment.world().rank() == 0)
      std::cout << "Lesson " << number << ' ' << verdict << ".\n";
  }
  return mistakes;
} catch (const std::exception& error) {
  std::cerr << "The check could not finish: " << error.what() << '\n';
  return 100;
}
