#include "stream/finding.hpp"
