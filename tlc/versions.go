package tlc

import (
	"context"
	"fmt"
)

// Versions runs a tiny model, to show that TLC works, and returns the versions that it reports.
func (c *Checker) Versions(ctx context.Context) (java, tlc string, err error) {
	result, err := c.Run(ctx, warmUp)
	if err != nil {
		return "", "", err
	}
	if result.Outcome != Passed {
		err = fmt.Errorf("TLC did not pass a trivial model: %s", result.Message)
	}
	return result.JavaVersion, result.Version, err
}
