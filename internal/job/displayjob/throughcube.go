package displayjob

import (
	"context"
	"fmt"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/format/cube"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// cubeTrial is a set of the source's signals, to be shown as a player would show them through a 3D LUT.
type cubeTrial struct {
	signals []colour.RGB
	// patches are what the 3D LUT makes of the signals, and then the display's own corners.
	patches measure.List
}

func (s *session) newCubeTrial(lut *cube.LUT, set int) cubeTrial {
	// In video range the 3D LUT takes and gives codes from 16 to 235, which a patch's 0 to 1 stand for.
	black, span := 0.0, 1.0
	if s.Settings.Layout.VideoRange {
		black, span = 16.0/255, 219.0/255
	}
	trial := cubeTrial{signals: calibration.SourcePatches(set)}
	for _, signal := range trial.signals {
		patch := lut.At(colour.RGB{black + span*signal[0], black + span*signal[1], black + span*signal[2]})
		for c, v := range patch {
			patch[c] = min(max((v-black)/span, 0), 1)
		}
		trial.patches = append(trial.patches, patch)
	}
	trial.patches = append(trial.patches, calibration.OwnPatches()...)
	return trial
}

// assessCube judges a trial's readings, and notes any colours that the display cannot show.
func (s *session) assessCube(
	ctx context.Context, verdict *Verdict, trial cubeTrial, readings []calib.Sample,
) (*calibration.Assessment, error) {
	through := make([]calib.Sample, len(trial.signals))
	for i, signal := range trial.signals {
		through[i] = calib.Sample{RGB: signal, XYZ: readings[i].XYZ}
	}
	assessment, outside := s.Target.AssessSource(s.Source, through, readings[len(through):], s.Limits)
	if outside == 0 {
		return assessment, nil
	}
	return assessment, s.noteInVerdict(ctx, verdict, fmt.Sprintf("the display cannot show %d of the test colours "+
		"of %s at this white, so each of those is allowed the error of clipping it", outside, s.Source.Title))
}

// findCubeTarget fills in what was not asked for: from the calibration that made the given 3D LUT, or failing that
// from its source colour space.
func (v *verifier) findCubeTarget(ctx context.Context) error {
	calibrations, err := v.db.Find(ctx, store.Filter{Kind: runs.KindCalibrate})
	if err != nil {
		return err
	}
	known := calibration.TargetSpec{White: "D65", Tone: v.Source.Tone}
	if v.Target.IsNativeWhite() {
		known.White = calibration.Native
	}
	for _, run := range calibrations {
		if made := runs.SummaryOf(run).Cube; made != nil && made.SHA256 == v.givenCube.SHA256 {
			known = made.Reached
			break
		}
	}
	return v.fillTarget(known)
}

// judgeCube measures as a player's window would be shown, with the video LUT as it is.
func (v *verifier) judgeCube(ctx context.Context, verdict *Verdict) error {
	if err := v.useDesktopPath(ctx); err != nil {
		return err
	}
	// No calibration refines its 3D LUT on this set.
	trial := v.newCubeTrial(v.givenCube, cubeRefinements)
	readings, err := v.read(ctx, nil, trial.patches)
	if err != nil {
		return err
	}
	verdict.After, err = v.assessCube(ctx, verdict, trial, readings)
	return err
}
