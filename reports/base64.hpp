#pragma once

#include "engine/base/base64.hpp"
