package tlc

import (
	"context"
	"fmt"
)

// Versions runs a tiny model, to show that TLC works, and returns the versions that it reports,
// such as "Debian 17.0.15" and "2.18 of 20 March 2023".
func (c *Checker) Versions(ctx context.Context) (java, tlc string, err error) {
	result, err := c.Run(ctx, warmUp)
	if err != nil {
		return "", "", err
	}
	if result.Outcome != Passed {
		err = fmt.Errorf("TLC did not pass a trivial model: %s", result.Message)
	}
	return result.javaVersion, result.version, err
}
