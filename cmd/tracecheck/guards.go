package main

import (
	"cmp"
	"errors"
	"io"
	"strings"

	"byzlin/internal/check/spectext"
	"byzlin/internal/models/catalogue"
)

func listGuards(w io.Writer, names []string, format textOrJSON) error {
	if len(names) > 0 {
		return errors.New("--guards lists every guard, and takes no names")
	}
	guards, err := catalogue.Guards()
	if err != nil {
		return err
	}
	list := newListing(w, format)
	for _, guard := range guards {
		list.add(guardAsJSON(guard), guard.FullName(), string(guard.Kind), whyNeeded(guard))
	}
	return list.Flush()
}

func guardAsJSON(guard catalogue.Guard) map[string]any {
	witnesses := []map[string]string{}
	for _, w := range guard.Witnesses {
		witnesses = append(witnesses, map[string]string{"model": w.Model.Name, "violates": w.Property})
	}
	return map[string]any{
		"name": guard.Name, "module": guard.Module, "kind": guard.Kind, "rule": guard.Comment,
		"witnesses": witnesses, "restates": append([]string{}, guard.Restates()...),
	}
}

func whyNeeded(guard catalogue.Guard) string {
	var reasons []string
	for _, w := range guard.Witnesses {
		reasons = append(reasons, w.Property+" in "+w.Model.Name)
	}
	for _, property := range guard.Restates() {
		reasons = append(reasons, "restates "+property)
	}
	if guard.Kind == spectext.Shape {
		reasons = append(reasons, "a trace that it alone rejects")
	}
	return cmp.Or(strings.Join(reasons, ", "), "no witness")
}
