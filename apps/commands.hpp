#pragma once

#include "arguments.hpp"

namespace sympex::command {

/// Each carries out one command and returns the exit status, or throws one of sympex's errors.
int execute(const RunArguments& arguments);
int execute(const ApplyArguments& arguments);
int execute(const InfoArguments& arguments);
int execute(const ReportArguments& arguments);
int execute(const ListArguments& arguments);
int execute(const InitArguments& arguments);
int execute(const Answer& answer);

}  // namespace sympex::command
