package nodeconf

import (
	"context"
	"fmt"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/deploy/etcdreg"
	"byzlin/internal/traces/nodelog"
)

// Pin stores the digest of a group that has none. A wrong one would turn every member away,
// so the group must fit its roles, and what all but f of its processes have stored.
func Pin(ctx context.Context, group *Group, admin etcdreg.Access) error {
	client, err := etcdreg.Dial(ctx, admin)
	if err != nil {
		return err
	}
	defer func() { _ = client.Close() }()
	layout := etcdreg.Layout(group.Name)
	if err := client.CheckSize(ctx, layout, group.Members.N()); err != nil {
		return err
	}
	var misfits wire.Set
	for _, kind := range nodelog.Objects {
		scope := group.Scope(kind)
		codec := wire.NewCodec(scope, 0, wire.Ed25519{Group: scope.Group})
		for _, cell := range telltales(scope) {
			data, err := client.Cell(ctx, layout, cell)
			if err != nil {
				return err
			}
			if len(data) > 0 && !decodes(codec, cell, data) {
				misfits = misfits.With(cell.Owner)
			}
		}
	}
	if misfits.Len() > group.Members.F() {
		return fmt.Errorf("%w: the processes %v have stored what was signed under another", etcdreg.ErrWrongGroup, misfits.Members())
	}
	return client.Pin(ctx, layout, group.Digest())
}

// telltales are cells that a used object has. More than f processes have echoed the first item of any log.
func telltales(scope wire.Scope) (cells []register.Cell) {
	for owner := 1; owner <= scope.Group.N(); owner++ {
		cells = append(cells,
			register.Cell{Owner: owner, Object: scope.Name, Kind: register.Send},
			register.Cell{Owner: owner, Object: scope.Name, Kind: register.Collected})
		for sender := 1; sender <= scope.Group.N(); sender++ {
			cells = append(cells, register.Cell{Owner: owner, Object: scope.Name, Kind: register.Echo, Sender: sender, TS: 1})
		}
	}
	return cells
}

func decodes(codec *wire.Codec, cell register.Cell, data []byte) bool {
	var err error
	if cell.Kind == register.Collected {
		_, err = codec.DecodeArray(data)
	} else {
		_, err = codec.DecodeCell(cell, data)
	}
	return err == nil
}
