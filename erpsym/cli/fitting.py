import click


@click.command()
def fit() -> None:
    pass
