#pragma once

#include "engine/survey/containers.hpp"

namespace mailcarve {

/// Takes what the pass sights in one source, and then adds the source's mail to the survey.
class SourceSurvey {
public:
    SourceSurvey(Source& source, const ByteSource& bytes, const Descent& descent);
    ~SourceSurvey();

    /// What the pass has to search.
    RunSet wanted() const;
    void take(const Sightings& found);
    void harvest();

private:
    class VolumeSurvey;

    Source& source_;
    const ByteSource& bytes_;
    Descent descent_;
    std::vector<VolumeSurvey> volumes_;
    Sightings recognised_;
    Runs near_sightings_;
};

}  // namespace mailcarve
